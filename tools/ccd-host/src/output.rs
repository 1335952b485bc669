//! Output files that appear whole or not at all.
//!
//! Bytes go to a temporary file beside the target, which takes the target's name only on
//! [`Output::commit`]. A failed, abandoned or interrupted write leaves whatever was there before.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;
use crate::interrupt::Drafts;

/// Replaces the file at `path` with `contents`.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut output = Output::create(path)?;
    output
        .write_all(contents.as_ref())
        .map_err(|cause| output.error(cause))?;
    output.commit()
}

/// Refuses outputs that would replace one of the command's own inputs.
pub fn check_apart<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Error> {
    let inputs: Vec<_> = inputs.into_iter().flat_map(fs::canonicalize).collect();
    let is_input = |path: &&PathBuf| fs::canonicalize(path).is_ok_and(|it| inputs.contains(&it));
    outputs.into_iter().find(is_input).map_or(Ok(()), |path| {
        let cause = io::Error::other("it is also an input; choose another name");
        Err(Error::writing(path, cause))
    })
}

/// A file being written. It is unbuffered; dropping it discards what was written.
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    draft: NamedTempFile,
    target: Target,
}

#[derive(Debug)]
enum Target {
    New,
    /// An existing file, with links resolved so that they go on pointing at it.
    Existing(PathBuf),
    /// A device or pipe such as `/dev/stdout`, which a rename would destroy.
    Stream,
}

impl Output {
    /// Starts a file, failing at once if its place cannot be written to.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let mut drafts = Drafts::lock();
        let (draft, target) = start(path).map_err(|cause| Error::writing(path, cause))?;
        drafts.add(draft.path());
        let path = path.to_owned();
        Ok(Self {
            path,
            draft,
            target,
        })
    }

    /// The temporary file.
    pub fn file(&self) -> &File {
        self.draft.as_file()
    }

    /// Puts this file's name to a failure.
    pub fn error(&self, cause: io::Error) -> Error {
        Error::writing(&self.path, cause)
    }

    /// Puts the file in place.
    pub fn commit(self) -> Result<(), Error> {
        put_in_place(self.draft, self.target, &self.path)
            .map_err(|cause| Error::writing(&self.path, cause))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

fn start(path: &Path) -> io::Result<(NamedTempFile, Target)> {
    let existing = match fs::metadata(path) {
        Ok(existing) => existing,
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return Ok((draft_beside(path)?, Target::New));
        }
        Err(error) => return Err(error),
    };
    if existing.is_dir() {
        return Err(io::Error::other("it is a folder; name a file in it"));
    }
    if !existing.is_file() {
        return Ok((NamedTempFile::new()?, Target::Stream));
    }
    if existing.permissions().readonly() {
        return Err(io::Error::other("it is read-only; choose another name"));
    }
    let resolved = fs::canonicalize(path)?;
    let draft = draft_beside(&resolved)?;
    // Some file systems have no permissions to keep, and refuse to set them.
    let _ = draft.as_file().set_permissions(existing.permissions());
    Ok((draft, Target::Existing(resolved)))
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    if !folder.is_dir() {
        let folder = folder.display();
        return Err(io::Error::other(format!("there is no folder {folder}")));
    }
    // Opened by hand, since tempfile's own files are private to their owner.
    tempfile::Builder::new()
        .prefix(".ccd-")
        .suffix(".part")
        .make_in(folder, |name| File::create_new(name))
}

fn put_in_place(mut draft: NamedTempFile, target: Target, path: &Path) -> io::Result<()> {
    match target {
        Target::New => drop(draft.persist(path)?),
        Target::Existing(resolved) => {
            // A full disk may only show now, and the old file must outlive that.
            draft.as_file().sync_data()?;
            draft.persist(resolved)?;
        }
        Target::Stream => {
            draft.rewind()?;
            io::copy(&mut draft, &mut File::options().write(true).open(path)?)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_write_keeps_the_old_file_and_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("frame");
        write(&path, "old").unwrap();
        let mut output = Output::create(&path).unwrap();
        output.write_all(b"new").unwrap();
        drop(output);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_bad_place_is_refused_before_any_work() {
        let folder = tempfile::tempdir().unwrap();
        let refusal = |path: &Path| Output::create(path).unwrap_err().to_string();
        assert!(refusal(folder.path()).contains("is a folder"));
        assert!(refusal(&folder.path().join("a/b")).contains("no folder"));
    }

    #[test]
    fn a_new_file_has_ordinary_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let [ours, plain] = ["ours", "plain"].map(|name| folder.path().join(name));
        write(&ours, "").unwrap();
        fs::write(&plain, "").unwrap();
        let permissions = |path| fs::metadata(path).unwrap().permissions();
        assert_eq!(permissions(&ours), permissions(&plain));
    }

    #[cfg(unix)]
    #[test]
    fn a_link_is_written_through() {
        let folder = tempfile::tempdir().unwrap();
        let [real, link] = ["real", "link"].map(|name| folder.path().join(name));
        fs::write(&real, "old").unwrap();
        std::os::unix::fs::symlink(&real, &link).unwrap();
        write(&link, "new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&real).unwrap(), b"new");
    }
}
