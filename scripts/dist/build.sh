#!/bin/sh
# Builds the tarball and the wheel for x86_64 or aarch64 in target/dist/. `make dist` calls this.
set -eu
cd "$(dirname "$0")/../.."
machine=$1
case $machine in
x86_64) architecture=amd64 ;;
aarch64) architecture=arm64 ;;
*) echo "ARCH is $machine; it can be x86_64 or aarch64" >&2 && exit 2 ;;
esac
triple=$machine-unknown-linux-gnu
sysroot=$PWD/target/sysroot/$machine
scripts/dist/sysroot.sh opencv $architecture "$sysroot"
# pkg-config lists every module of OpenCV, and the sysroot holds only those that we call.
modules=opencv_calib3d,opencv_features2d,opencv_flann,opencv_imgproc,opencv_core
if [ -e "$sysroot/usr/include/opencv4/opencv2/objdetect/aruco_detector.hpp" ]; then aruco=objdetect; else aruco=aruco; fi
export OPENCV_LINK_LIBS="opencv_$aruco,$modules"

if [ "$machine" = "$(uname -m)" ]; then
    cargo build --release --locked --target-dir target
    binary=target/release/robot-cli
else
    if [ ! -d "$(rustc --print target-libdir --target "$triple")" ]; then
        echo "This Rust has no $triple target (\`rustup target add\` gives one), so Debian's compiles"
        rust=$PWD/target/sysroot/rust-$machine
        scripts/dist/sysroot.sh rust $architecture "$rust"
        cat >"$rust/rustc" <<WRAPPER
#!/bin/sh
LD_LIBRARY_PATH="$rust/usr/lib/$(uname -m)-linux-gnu" exec "$rust/usr/bin/rustc" --sysroot "$rust/usr" "\$@"
WRAPPER
        chmod +x "$rust/rustc"
        export RUSTC="$rust/rustc"
    fi
    # What OpenCV's libraries load in turn is found when the package is made, not by the linker.
    PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$sysroot/usr/lib/$machine-linux-gnu/pkgconfig \
        cargo build --release --locked --target "$triple" --target-dir target/cross \
        --config "target.$triple.linker='$machine-linux-gnu-gcc'" \
        --config "target.$triple.rustflags=['-Clink-arg=-Wl,--allow-shlib-undefined']"
    binary=target/cross/$triple/release/robot-cli
fi
python3 scripts/dist/package.py "$binary" "$machine" "$sysroot" target/dist
