//! Tells the code which ArUco API the installed OpenCV has, and the linker how to link it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(aruco_in_objdetect)");
    #[cfg(feature = "vision")]
    describe_opencv();
}

#[cfg(feature = "vision")]
fn describe_opencv() {
    let probe = |name| pkg_config::Config::new().cargo_metadata(false).probe(name).ok();
    // In the `opencv` crate's order, so that both find the same OpenCV.
    let library = ["opencv5", "opencv4", "opencv"].into_iter().find_map(probe);

    // ArUco moved in 4.7, which the crate's own macros cannot tell from 4.6.
    // An OpenCV that pkg-config does not know came from CMake or vcpkg, and is taken for a recent one.
    let numbers = |version: &str| version.split('.').map_while(|part| part.parse().ok()).collect::<Vec<u32>>();
    if library.as_ref().is_none_or(|library| numbers(&library.version) >= vec![4, 7]) {
        println!("cargo::rustc-cfg=aruco_in_objdetect");
    }
    // The bindings define inline functions that OpenCV's libraries have too. Exported, they would replace those
    // optimised ones, and keep the unused `dnn` module linked.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg=-Wl,--exclude-libs,ALL");
    }
    // The crate drops the linker's options, such as the RPATH of an OpenCV outside the system's folders.
    for option in library.iter().flat_map(|library| &library.ld_args) {
        println!("cargo::rustc-link-arg=-Wl,{}", option.join(","));
    }
}
