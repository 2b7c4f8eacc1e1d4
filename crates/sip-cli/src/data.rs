//! Opens a model's data files, and nothing else.

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use sip_parse::{DataFiles, MAX_BYTES};

const OUTSIDE: &str = "it lies outside the folder that this model may read; --data-dir names another";

/// The files in `folder` and below it.
pub(crate) fn within(folder: PathBuf) -> DataFiles {
    DataFiles::new(move |path| read(&folder, Path::new(&path.replace('\\', "/"))))
}

fn read(folder: &Path, path: &Path) -> Result<Vec<u8>, String> {
    // Refused by its spelling first, so that the message does not tell what exists elsewhere.
    let depth = path.components().try_fold(0_usize, |depth, component| match component {
        Component::Normal(_) => Some(depth + 1),
        Component::CurDir => Some(depth),
        Component::ParentDir => depth.checked_sub(1),
        Component::RootDir | Component::Prefix(_) => None,
    });
    depth.ok_or(OUTSIDE)?;
    let cause = |error: std::io::Error| format!("{error}, in the folder {folder:?}");
    let folder = folder.canonicalize().map_err(cause)?;
    let path = folder.join(path).canonicalize().map_err(cause)?;
    if !path.starts_with(&folder) {
        return Err(OUTSIDE.into());
    }
    // Opening a pipe would wait for ever.
    if !path.is_file() {
        return Err("it is not a regular file".into());
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(cause)?;
    Ok(bytes)
}
