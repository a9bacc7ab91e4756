//! From the paths that a user names to the files of one recording.

use super::csv::is_other_table;
use super::format::Format;
use super::split;
use super::unpack::{LogFile, format_of, unpacked_head};
use crate::input::{natural_order, usage};
use crate::output::Notes;
use crate::ros::link::Address;
use anyhow::{Context, Result, bail};
use std::io;
use std::path::{Path, PathBuf};

/// A recording: one or more files.
#[derive(Clone)]
pub struct Log {
    pub name: String,
    /// The files of a sequence follow one another; the sequences are merged by time.
    pub(super) sequences: Vec<Vec<LogFile>>,
    pub(super) notes: Notes,
}

/// Whether `path` is a ROS recording, a folder with one or a live source, as against pictures or a table.
pub fn is_log(path: &Path) -> bool {
    if Address::is_one(path) {
        return true;
    }
    let may_be_bag = |file: &PathBuf| image::ImageFormat::from_path(file).is_err();
    match files_in(path) {
        Ok(files) => files.iter().filter(|file| may_be_bag(file)).any(|file| format_of(file).is_ros()),
        Err(_) => format_of(path).is_ros(),
    }
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> =
        std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    files.sort_by_cached_key(|path| natural_order(&path.to_string_lossy()));
    Ok(files)
}

impl Log {
    /// It has no files: its messages come from a link.
    pub(in crate::log) fn live(address: &Address) -> Self {
        Self { name: address.to_string(), sequences: Vec::new(), notes: Notes::default() }
    }

    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let name = paths.iter().map(|path| crate::output::staging::shown(path)).collect::<Vec<_>>().join(", ");
        let mut log = Self { name, sequences: Vec::new(), notes: Notes::default() };
        for (index, path) in paths.iter().enumerate() {
            let real = |path: &PathBuf| path.canonicalize().unwrap_or_else(|_| path.clone());
            if Address::is_one(path) {
                let source = path.display();
                return Err(usage(format!(
                    "{source}: this needs a whole log; make one with `robot-cli record {source}`"
                )));
            } else if paths[..index].iter().any(|earlier| real(earlier) == real(path)) {
                log.notes.warn(format!("{} is named twice, and read once.", path.display()));
            } else if path.is_dir() {
                log.add_folder(path)?;
            } else if path.ends_with("metadata.yaml") && path.is_file() {
                log.add_folder(&path.with_file_name("."))?;
            } else {
                let file = LogFile::new(path, &mut log.notes)?;
                log.sequences.push(vec![file]);
            }
        }
        Ok(log)
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let paths = self.logs_in(folder)?;
        let files = paths.iter().map(|path| LogFile::new(path, &mut self.notes)).collect::<Result<Vec<_>>>()?;
        if files.iter().all(|file| matches!(file.format, Format::Mcap | Format::Sqlite)) {
            split::note_missing_parts(folder, &paths, &mut self.notes);
            self.sequences.push(files);
        } else {
            self.sequences.extend(files.into_iter().map(|file| vec![file]));
        }
        Ok(())
    }

    fn logs_in(&mut self, folder: &Path) -> Result<Vec<PathBuf>> {
        let all = files_in(folder).with_context(|| format!("{}: cannot be listed", folder.display()))?;
        // A packed file beside its unpacked self, and an export beside its bag, would count twice.
        let is_copy = |path: &Path| all.contains(&path.with_extension("")) && path.extension().is_some();
        let mut bags = Vec::new();
        let mut texts = Vec::new();
        let mut other_tables = Vec::new();
        for path in all.iter().filter(|path| !is_copy(path)).cloned() {
            match format_of(&path) {
                Format::Unknown => {}
                Format::Csv if unpacked_head(&path).is_ok_and(|head| is_other_table(&head)) => other_tables.push(path),
                Format::Csv | Format::Carmen => texts.push(path),
                Format::Bag | Format::OldBag | Format::Mcap | Format::Sqlite => bags.push(path),
            }
        }
        if !bags.is_empty() {
            return Ok(bags);
        }
        if !texts.is_empty() {
            for path in other_tables {
                self.notes.warn(format!(
                    "{} is left out, as it has no column of a scan, IMU, odometry or command.",
                    path.display()
                ));
            }
            return Ok(texts);
        }
        if other_tables.is_empty() {
            bail!(
                "{}: this folder holds no log; name a folder with .db3, .mcap, .bag or CSV logs in it",
                folder.display()
            );
        }
        // Reading them says which columns they lack.
        Ok(other_tables)
    }

    /// Whether its readers have made its times from its stamps, so that those have nothing to add.
    pub(in crate::log) fn has_settled_times(&self) -> bool {
        !self.sequences.is_empty() && self.sequences.iter().flatten().all(|file| file.format == Format::Carmen)
    }

    /// The formats of the files, such as `MCAP`.
    pub fn format(&self) -> String {
        let mut names: Vec<&str> = self.sequences.iter().flatten().map(|file| file.format.name()).collect();
        names.dedup();
        names.join(", ")
    }
}
