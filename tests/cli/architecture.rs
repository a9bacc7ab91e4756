//! The order of the modules in `docs/architecture.md`, against the source.

use crate::support::project_file;
use std::fs;
use std::path::{Path, PathBuf};

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { source_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

#[test]
fn a_module_uses_only_those_above_it() {
    let page = fs::read_to_string(project_file("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| module |")).take_while(|line| !line.is_empty());
    let order: Vec<&str> = table.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    let rank = |module: &str| order.iter().position(|listed| *listed == module);
    let source = PathBuf::from(project_file("src"));
    let mut uses = 0;
    for path in source_files(&source) {
        let module = path.strip_prefix(&source).unwrap().iter().next().unwrap().to_str().unwrap();
        let is_for_tests = path.file_stem().unwrap().to_str().unwrap().starts_with("test");
        if is_for_tests || ["bin", "lib.rs"].contains(&module) {
            continue;
        }
        let own_rank = rank(module).unwrap_or_else(|| panic!("{module} is not in the table"));
        let text = fs::read_to_string(&path).unwrap();
        let product = text.split("#[cfg(test)]").next().unwrap();
        for used in product.split("crate::").skip(1).filter_map(|path| path.split([':', ';']).next()) {
            assert!(rank(used).is_none_or(|rank| rank <= own_rank), "{} uses {used}", path.display());
            uses += 1;
        }
    }
    assert!(uses > 1000, "only {uses} uses were found");
}
