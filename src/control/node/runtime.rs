//! The Python files that the binary carries. They are unpacked once, so that Python can keep them compiled.

use anyhow::{Context, Result};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use tempfile::TempDir;

/// Each file's path within `python/`, and its text. `build.rs` lists them.
static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/python_files.rs"));
const MAIN: &str = "robot_cli_ros/__main__.py";

/// `None` when the user has no cache folder that can be written.
static CACHED: LazyLock<Option<PathBuf>> = LazyLock::new(|| unpack_into_cache().ok());

pub enum Runtime {
    Cached(&'static Path),
    Temporary(TempDir),
}

fn unpack(folder: &Path) -> Result<()> {
    for (name, text) in FILES {
        let path = folder.join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, text)?;
    }
    Ok(())
}

/// The folder is named after its contents, so that versions of robot-cli can share a cache.
fn unpack_into_cache() -> Result<PathBuf> {
    let absolute = |variable| std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
    let cache = caches.context("there is no home folder")?.join("robot-cli");
    let mut digest = md5::Context::new();
    FILES.iter().flat_map(|(name, text)| [name, text]).for_each(|part| digest.consume(part));
    let folder = cache.join(format!("python-{:x}", digest.finalize()));
    if !folder.exists() {
        fs::create_dir_all(&cache)?;
        let staged = TempDir::new_in(&cache)?;
        unpack(staged.path())?;
        // This fails when another robot-cli was quicker, whose folder does as well.
        let _ = fs::rename(staged.path(), &folder);
    }
    anyhow::ensure!(FILES.iter().all(|(name, _)| folder.join(name).is_file()), "the cache is incomplete");
    Ok(folder)
}

impl Runtime {
    pub fn unpacked() -> Result<Self> {
        if let Some(folder) = CACHED.as_deref() {
            return Ok(Self::Cached(folder));
        }
        let temporary = || {
            let folder = TempDir::new()?;
            unpack(folder.path()).map(|()| Self::Temporary(folder))
        };
        temporary().context("the files that run nodes cannot be unpacked; set XDG_CACHE_HOME to a folder of your own")
    }

    /// It uses the `python3` on the path, so that the user's virtual environment holds.
    pub fn command(&self) -> Command {
        let folder = match self {
            Self::Cached(folder) => folder,
            Self::Temporary(folder) => folder.path(),
        };
        let mut command = Command::new("python3");
        // With no fixed seed, the order of a set of strings differs from run to run.
        command.arg(folder.join(MAIN)).env("PYTHONHASHSEED", "0").env_remove("PYTHONDONTWRITEBYTECODE");
        command
    }
}
