//! The parts of a ROS 2 bag that was split while it was recorded.

use crate::input::text::{self, MIB};
use crate::input::yaml;
use crate::output::Notes;
use std::path::{Path, PathBuf};

/// `found` are the parts in `folder`, in order.
pub fn note_missing_parts(folder: &Path, found: &[PathBuf], notes: &mut Notes) {
    let listed = listed_files(folder);
    let name = folder.display();
    for part in &listed {
        if !found.iter().any(|path| is_same_part(path, part)) {
            notes.lose(format!(
                "{name}: metadata.yaml lists {}, which is missing or unreadable; its messages are lost.",
                part.display()
            ));
        }
    }
    // A recorder that was killed leaves no list.
    let numbers: Vec<u64> = found.iter().filter_map(|path| part_number(path)).collect();
    let gap = numbers.iter().zip(numbers.iter().skip(1)).find(|(before, after)| after.saturating_sub(**before) > 1);
    if let Some((before, after)) = gap.filter(|_| listed.is_empty() && numbers[0] == 0) {
        notes.warn(format!("{name}: has the parts {before} and {after} of a bag, and none between them."));
    }
}

/// The parts that a split ROS 2 bag should have. People rename a bag's only file, so that is not checked.
fn listed_files(folder: &Path) -> Vec<PathBuf> {
    let path = folder.join("metadata.yaml");
    let metadata = text::read_text(&path, 16 * MIB).and_then(|text| yaml::parse(&text, &path)).unwrap_or_default();
    let listed =
        metadata["rosbag2_bagfile_information"]["relative_file_paths"].as_array().filter(|listed| listed.len() > 1);
    listed.into_iter().flatten().filter_map(|name| name.as_str().map(PathBuf::from)).collect()
}

/// The file's name less the endings of its format and its compression.
fn stem(path: &Path) -> &str {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    [".mcap", ".db3"].iter().find_map(|ending| name.rsplit_once(ending)).map_or(name, |(stem, _)| stem)
}

/// rosbag2 names a part `NAME_2`, and in its newer versions `2_NAME_2026_06_01-10_02_07`.
fn part_number(path: &Path) -> Option<u64> {
    const DATE: &str = "_0000_00_00-00_00_00";
    let stem = stem(path);
    let ends_in_date = stem.replace(|letter: char| letter.is_ascii_digit(), "0").ends_with(DATE);
    let number = if ends_in_date { stem.split('_').next() } else { stem.rsplit('_').next() };
    number?.parse().ok()
}

/// People rename parts, and keep their numbers.
fn is_same_part(path: &Path, listed: &Path) -> bool {
    stem(path) == stem(listed) || part_number(path).is_some_and(|number| Some(number) == part_number(listed))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_has_its_number_under_either_way_of_naming() {
        for name in ["run_2.db3", "a.b/rosbag2_2026_06_01-10_00_07_2.mcap.zstd", "2_run.1_2026_06_01-10_00_07.mcap"] {
            assert_eq!(part_number(Path::new(name)), Some(2), "{name}");
        }
    }
}
