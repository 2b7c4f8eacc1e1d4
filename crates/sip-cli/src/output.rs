//! Writes results, so that no file is ever left half written.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::NamedTempFile;

use crate::args::Common;
use crate::failure::{Failure, Result};

/// A reader that has gone away, as `head` does, is no failure.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

/// A file that was writable when the run began.
#[derive(Clone)]
pub(crate) struct Destination(PathBuf);

impl Destination {
    /// Fails for a path that cannot be written, or that is one of the files in `taken`.
    pub(crate) fn new(path: &Path, taken: &mut Vec<PathBuf>) -> Result<Self> {
        let refuse =
            |cause: &dyn std::fmt::Display| Failure::usage(format!("cannot write {path:?}: {cause}"));
        let destination = Self(resolved(path));
        if destination.0.is_dir() || path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            return Err(refuse(&"it is a folder"));
        } else if path == "-" {
            return Err(refuse(&"this needs a file's name"));
        } else if destination.is_stream() {
            return Ok(destination);
        } else if taken.contains(&destination.0) {
            return Err(refuse(&"this run already uses that file for something else"));
        } else if destination.0.exists() {
            std::fs::OpenOptions::new().append(true).open(&destination.0).map_err(|error| refuse(&error))?;
        }
        destination.draft().map_err(|error| match error.kind() {
            ErrorKind::NotFound => refuse(&"its folder does not exist"),
            kind => refuse(&kind),
        })?;
        taken.push(destination.0.clone());
        Ok(destination)
    }

    /// A device or a pipe has to be written in place.
    fn is_stream(&self) -> bool {
        self.0.exists() && !self.0.is_file()
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        builder.prefix(".sip-").tempfile_in(self.0.parent().unwrap_or(Path::new(".")))
    }

    pub(crate) fn write(&self, text: &str) -> Result<()> {
        let replace = || {
            let mut draft = self.draft()?;
            draft.write_all(text.as_bytes())?;
            if let Ok(existing) = self.0.metadata() {
                draft.as_file().set_permissions(existing.permissions())?;
            }
            draft.as_file().sync_data()?;
            draft.persist(&self.0).map(drop).map_err(|error| error.error)
        };
        let written = if self.is_stream() { std::fs::write(&self.0, text) } else { replace() };
        written.map_err(|error| Failure::other(format!("cannot write {:?}: {error}", self.0)))
    }
}

/// Follows links, so that a link's target is replaced and not the link.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Some(folder.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

/// Where a command's result goes.
#[derive(Clone)]
pub(crate) struct Sink {
    is_json: bool,
    file: Option<Destination>,
}

impl Sink {
    pub(crate) fn new(args: &Common, taken: &mut Vec<PathBuf>) -> Result<Self> {
        let is_stdout = args.output.as_deref().is_some_and(|path| path == "-");
        let file = args
            .output
            .as_deref()
            .filter(|_| !is_stdout)
            .map(|path| Destination::new(path, taken))
            .transpose()?;
        Ok(Self { is_json: args.json || is_stdout, file })
    }

    pub(crate) fn is_json(&self) -> bool {
        self.is_json
    }

    /// If the file fails after all, the result is printed instead.
    pub(crate) fn deliver(&self, result: &impl Serialize, for_people: impl FnOnce() -> String) -> Result<()> {
        let json = || serde_json::to_string_pretty(result).map(|json| json + "\n").map_err(Failure::other);
        let saved = self.file.as_ref().map_or(Ok(()), |file| file.write(&json()?));
        print(&if self.is_json || saved.is_err() { json()? } else { for_people() })?;
        saved
    }
}
