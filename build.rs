//! Tells the code which ArUco API the installed OpenCV has.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(aruco_in_objdetect)");
    if std::env::var_os("CARGO_FEATURE_VISION").is_none() {
        return;
    }
    // ArUco moved in 4.7, which the opencv crate's own macros cannot tell from 4.6.
    let probe = |name| pkg_config::Config::new().cargo_metadata(false).probe(name).ok();
    let version = ["opencv4", "opencv5", "opencv"].into_iter().find_map(probe).map(|library| library.version);
    let numbers: Option<Vec<u32>> = version.map(|text| text.split('.').map_while(|part| part.parse().ok()).collect());
    // An OpenCV that pkg-config does not know came from vcpkg or CMake, and so is recent.
    if numbers.is_none_or(|numbers| numbers >= vec![4, 7]) {
        println!("cargo::rustc-cfg=aruco_in_objdetect");
    }
}
