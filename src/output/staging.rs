//! Outputs are built under a hidden name and moved into place, so they are whole or absent.

use crate::input::opened::refuse_to_replace;
use anyhow::{Context, Result, bail};
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The staging folders that exist now, for [`discard_all`].
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes every unfinished output and lets no other begin or land. For an interrupted program.
pub fn discard_all() {
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    for folder in unfinished.iter() {
        // Moving it first stops the threads that still work from adding files.
        let aside = folder.with_extension("discarded");
        let _ = fs::remove_dir_all(if fs::rename(folder, &aside).is_ok() { &aside } else { folder });
    }
    std::mem::forget(unfinished);
}

/// A path for a person to read. One within a run that is still being built is given from that run's folder.
pub fn shown(path: &Path) -> String {
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    let within =
        unfinished.iter().find_map(|folder| Some(path.strip_prefix(folder).ok()?.iter().skip(1).collect::<PathBuf>()));
    within.as_deref().unwrap_or(path).display().to_string()
}

/// A hidden folder that is removed when dropped.
pub struct Staging(PathBuf);

impl Staging {
    /// Makes one inside `parent`, which is created if need be.
    pub fn inside(parent: &Path) -> Result<Self> {
        let parent = if parent.as_os_str().is_empty() { Path::new(".") } else { parent };
        let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = fs::create_dir_all(parent)
            .and_then(|()| tempfile::Builder::new().prefix(".unfinished-").tempdir_in(parent))
            .with_context(|| format!("{}: cannot write here; choose another place for the output", parent.display()))?
            .keep();
        unfinished.push(folder.clone());
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Runs `land` without an interruption being able to cut it short.
    pub fn land<T>(&self, land: impl FnOnce() -> T) -> T {
        let _unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
        land()
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
        let _ = fs::remove_dir_all(&self.0);
        unfinished.retain(|folder| *folder != self.0);
    }
}

/// A single output file outside a run folder.
pub struct StagedFile {
    staging: Staging,
    destination: PathBuf,
}

impl StagedFile {
    pub fn new(destination: &Path, force: bool) -> Result<Self> {
        if destination.is_dir() {
            bail!("{}: this is a folder; name a file to write", destination.display());
        }
        refuse_to_replace(destination)?;
        if destination.exists() && !force {
            bail!("{}: already exists; choose another name, or pass --force to replace it", destination.display());
        }
        let staging = Staging::inside(destination.parent().unwrap_or(Path::new(".")))?;
        Ok(Self { staging, destination: destination.to_owned() })
    }

    /// Where to write the contents.
    pub fn path(&self) -> PathBuf {
        self.staging.path().join("file")
    }

    pub fn finish(self) -> Result<()> {
        refuse_to_replace(&self.destination)?;
        fs::rename(self.path(), &self.destination)
            .with_context(|| format!("{}: cannot be written", self.destination.display()))
    }
}

/// Replaces the file at `path` in one step.
pub fn write_whole(path: &Path, contents: &[u8]) -> Result<()> {
    write_whole_from(path, [contents])
}

/// The same for contents that come in pieces.
pub fn write_whole_from<'a>(path: &Path, pieces: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
    let staged = StagedFile::new(path, true)?;
    write_buffered(&staged.path(), |file| pieces.into_iter().try_for_each(|piece| file.write_all(piece)))
        .with_context(|| format!("{}: cannot be written", path.display()))?;
    staged.finish()
}

/// Creates the file at `path`, which is already out of sight, and has `fill` write it.
pub fn write_buffered(path: &Path, fill: impl FnOnce(&mut BufWriter<fs::File>) -> io::Result<()>) -> io::Result<()> {
    const BUFFER_BYTES: usize = 1 << 16;
    let mut file = BufWriter::with_capacity(BUFFER_BYTES, fs::File::create(path)?);
    fill(&mut file)?;
    file.flush()
}
