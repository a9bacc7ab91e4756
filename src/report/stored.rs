//! The files of a run folder, as its page names them.

use crate::input::text;
use anyhow::{Result, bail};
use base64::prelude::{BASE64_STANDARD, Engine};
use std::path::{Component, Path, PathBuf};

/// The version of what a run folder stores.
pub const FORMAT: u64 = 1;
/// The most that a stored page, picture or animation may weigh.
pub const MAX_BYTES: u64 = 64 * text::MIB;

/// A file that a page names. Pages get passed around, so none may reach outside its folder.
pub fn stored_file(folder: &Path, name: &str) -> Result<PathBuf> {
    let path = folder.join(name);
    let is_linked_away = match (path.canonicalize(), folder.join(".").canonicalize()) {
        (Ok(real_file), Ok(real_folder)) => !real_file.starts_with(real_folder),
        _ => false,
    };
    if is_linked_away || !Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
        bail!("{}: its report names `{name}`, which is outside the run folder; repeat the run", folder.display());
    }
    Ok(path)
}

pub fn read_picture(folder: &Path, name: &str) -> Result<Vec<u8>> {
    text::read_bytes(&stored_file(folder, name)?, MAX_BYTES)
}

/// A stored PNG or JPEG, for embedding.
pub fn data_uri(folder: &Path, name: &str) -> Result<String> {
    let bytes = read_picture(folder, name)?;
    let kind = if bytes.starts_with(b"\x89PNG") { "png" } else { "jpeg" };
    Ok(format!("data:image/{kind};base64,{}", BASE64_STANDARD.encode(bytes)))
}
