//! Moving a finished run into its place, and out of the way of the files that the user keeps there.

use crate::input::opened::refuse_to_replace;
use crate::input::text::MIB;
use anyhow::{Context, Result, bail};
use serde_json::Value;
use std::fs;
use std::io::{BufReader, Read};
use std::path::{Component, Path, PathBuf};

/// Every file in `folder` and below it, named from there.
pub fn files_in(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)?.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type()?.is_dir() {
            names.extend(files_in(&entry.path())?.iter().map(|inner| format!("{name}/{inner}")));
        } else {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}

/// Fails unless a new file may take the place of whatever is at `path`.
pub fn check_destination(path: &Path, force: bool) -> Result<()> {
    if path.is_dir() {
        bail!("{}: is a folder where the run has a file; choose another --out", path.display());
    }
    if path.exists() && !force {
        bail!("{}: already exists; choose another --out, or pass --force to replace it", path.display());
    }
    refuse_to_replace(path)
}

/// Gives the folder `built` the first free name under `runs/`.
pub fn move_to_new_folder(built: &Path, command: &str) -> Result<PathBuf> {
    make_new(command, |folder| fs::rename(built, folder))
}

/// Makes an empty folder of that name.
pub fn claim_new(command: &str) -> Result<PathBuf> {
    make_new(command, |folder| fs::create_dir(folder))
}

/// Leaves `out` a folder with no earlier run in it, and with room for the file `name`.
pub fn clear(out: &Path, name: &str, force: bool) -> Result<()> {
    check_destination(&out.join(name), force)?;
    fs::create_dir_all(out).with_context(|| format!("{}: cannot be written", out.display()))?;
    move_into(out, out, &[], force)
}

fn make_new(command: &str, make: impl Fn(&Path) -> std::io::Result<()>) -> Result<PathBuf> {
    for number in 1.. {
        let folder = Path::new("runs").join(format!("{}-{number:03}", command.replace(' ', "-")));
        // Another run may take the name between the look and the move.
        match (!folder.exists()).then(|| make(&folder)) {
            Some(Ok(())) => return Ok(folder),
            Some(Err(error)) if !folder.exists() => bail!("{}: cannot be written ({error})", folder.display()),
            _ => {}
        }
    }
    unreachable!("there is always a free number")
}

/// Moves `files` from `built` to `out`. Of what is there, only the files of an earlier run go.
pub fn move_into(out: &Path, built: &Path, files: &[String], force: bool) -> Result<()> {
    let failed = || format!("{}: cannot be written", out.display());
    if !out.exists() {
        return fs::rename(built, out).with_context(failed);
    }
    let earlier: Vec<PathBuf> = earlier_files(out).iter().map(|name| out.join(name)).collect();
    let earlier: Vec<&PathBuf> = earlier.iter().filter(|path| path.is_file()).collect();
    files.iter().try_for_each(|name| check_destination(&out.join(name), force))?;
    earlier.iter().try_for_each(|path| check_destination(path, force))?;
    for path in earlier {
        fs::remove_file(path).with_context(failed)?;
        // This fails, as it should, while the user has files there.
        let _ = path.ancestors().skip(1).take_while(|folder| *folder != out).try_for_each(fs::remove_dir);
    }
    let move_in = |name: &String| {
        let path = out.join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(built.join(name), &path))
    };
    files.iter().try_for_each(move_in).with_context(failed)
}

/// The files within `folder` that the run stored there lists as its own.
fn earlier_files(folder: &Path) -> Vec<String> {
    let summary = our_summary(folder).unwrap_or_default();
    let is_within = |name: &&str| {
        let path = Path::new(name);
        path.components().all(|part| matches!(part, Component::Normal(_)))
            && path.ancestors().skip(1).all(|inner| inner == Path::new("") || !folder.join(inner).is_symlink())
    };
    let names = summary["files"].as_array().into_iter().flatten().filter_map(Value::as_str);
    names.filter(is_within).map(str::to_owned).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// The summary in `folder`, if a run of ours wrote it.
fn our_summary(folder: &Path) -> Option<Value> {
    let path = Some(folder.join("summary.json")).filter(|path| path.is_file())?;
    // Opened directly, since a file that goes through `input` counts as an input.
    let file = fs::File::open(path).ok()?;
    let summary: Value = serde_json::from_reader(BufReader::new(file.take(256 * MIB))).ok()?;
    ["format", "version", "command"].iter().all(|key| summary.get(key).is_some()).then_some(summary)
}
