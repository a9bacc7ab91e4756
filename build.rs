//! Lists the Python files that the binary carries. Tells the code which ArUco API the installed OpenCV has, and the
//! linker how to link it.

use std::path::{Path, PathBuf};

const PYTHON: &str = "src/control/node/python";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(aruco_in_objdetect)");
    #[cfg(feature = "vision")]
    describe_opencv();
    list_python_files();
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).expect("the sources can be read");
    let paths = entries.map(|entry| entry.expect("the sources can be read").path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn list_python_files() {
    println!("cargo::rerun-if-changed={PYTHON}");
    let mut files = files_under(Path::new(PYTHON));
    files.retain(|path| path.extension().is_some_and(|extension| extension == "py" || extension == "msg"));
    files.sort();
    let entries = files.iter().map(|path| {
        let name = path.strip_prefix(PYTHON).expect("it was found there");
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n")
    });
    let list = Path::new(&std::env::var_os("OUT_DIR").expect("Cargo sets it")).join("python_files.rs");
    std::fs::write(list, format!("&[{}]", entries.collect::<String>())).expect("OUT_DIR can be written");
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
