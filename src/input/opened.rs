//! The files that this program has opened for reading, so that no output replaces one, under whatever name.

use anyhow::{Result, bail};
use std::collections::BTreeSet;
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// The device, the inode and the time of the last change, which tells a deleted file from one that reuses its inode.
static OPENED: Mutex<BTreeSet<(u64, u64, [i64; 2])>> = Mutex::new(BTreeSet::new());

fn identity(file: &Metadata) -> (u64, u64, [i64; 2]) {
    (file.dev(), file.ino(), [file.mtime(), file.mtime_nsec()])
}

pub(super) fn remember(file: &Metadata) {
    OPENED.lock().unwrap_or_else(PoisonError::into_inner).insert(identity(file));
}

/// Fails if the file at `path` has been read.
pub fn refuse_to_replace(path: &Path) -> Result<()> {
    let opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner);
    if path.metadata().is_ok_and(|file| opened.contains(&identity(&file))) {
        bail!("{}: is an input of this run and would be replaced; choose another place for the output", path.display());
    }
    Ok(())
}
