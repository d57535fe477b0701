//! Files: read within a limit, and written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use crate::market::Note;
use anyhow::{Context, Result, ensure};
use same_file::Handle;

use super::output::tell;

/// The largest table that is read.
const MAX_TABLE: u64 = 256 << 20;

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { path.display().to_string() }
}

/// The bytes of a file, or with `-` of standard input.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let size = if is_stdin(path) {
        io::stdin().take(limit + 1).read_to_end(&mut bytes)? as u64
    } else {
        let file = File::open(path)?;
        match file.metadata()?.len() {
            size if size > limit => size,
            _ => file.take(limit + 1).read_to_end(&mut bytes)? as u64,
        }
    };
    ensure!(size <= limit, "it is larger than the limit of {} MiB", limit >> 20);
    Ok(bytes)
}

/// Gives a table's bytes to `reader`. On an error, this tells the notes and puts the file's name on it.
pub fn read_table<T>(
    path: &Path,
    reader: impl FnOnce(&[u8], &mut Vec<Note>) -> crate::Result<T>,
) -> Result<(T, Vec<Note>)> {
    let mut notes = Vec::new();
    match read(path, MAX_TABLE).and_then(|bytes| Ok(reader(&bytes, &mut notes)?)) {
        Ok(table) => Ok((table, notes)),
        Err(error) => {
            notes.into_iter().for_each(tell);
            Err(error.context(name(path)))
        }
    }
}

/// Tells a file's notes, with its name on the first.
pub fn tell_notes(path: &Path, mut notes: Vec<Note>) {
    notes.dedup();
    if let Some(first) = notes.first_mut() {
        first.text = format!("{}: {}", name(path), first.text);
    }
    notes.into_iter().for_each(tell);
}

/// Where a path leads, through any links, whether or not the file exists yet.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|error| {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(fs::canonicalize(folder)?.join(path.file_name().ok_or(error)?))
    })
}

/// Refuses, before any work is done, outputs that cannot be written or would replace an input.
pub fn check_outputs(outputs: &[Option<&Path>], inputs: &[Option<&Path>]) -> Result<()> {
    // Opening a pipe would use it up, and only a plain file can be lost.
    let handle = |path: &Path| {
        if is_stdin(path) {
            Handle::stdin().ok()
        } else {
            path.is_file().then(|| Handle::from_path(path).ok())?
        }
    };
    let mut targets = Vec::new();
    for output in outputs.iter().flatten() {
        let (shown, own) = (output.display(), handle(output));
        ensure!(
            !is_stdin(output),
            "an output needs a file's name: without the flag, results go to standard output"
        );
        let target = resolved(output).with_context(|| format!("cannot write {shown}"))?;
        ensure!(!target.is_dir(), "cannot write {shown}: it is a folder");
        ensure!(
            own.is_none() || inputs.iter().flatten().all(|input| handle(input) != own),
            "{shown} is an input, and is not overwritten"
        );
        ensure!(!targets.contains(&target), "{shown} is named for two outputs");
        targets.push(target);
    }
    Ok(())
}

/// Does work that a signal must not cut short, such as Ctrl-C's. The signal acts once the work is done.
#[cfg(unix)]
fn undisturbed<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    use nix::sys::signal::{SigSet, SigmaskHow, Signal};

    let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
    let usual = signals.thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
    let result = work();
    usual.thread_set_mask()?;
    result
}

#[cfg(not(unix))]
fn undisturbed<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    work()
}

/// Writes to a file, which is replaced only once it is whole, or else to standard output.
pub fn write(
    path: Option<&Path>,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        contents(&mut out).and_then(|()| out.flush())
    };
    let Some(path) = path else { return Ok(buffered(&mut io::stdout().lock())?) };
    let replace = || -> io::Result<()> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return buffered(&mut File::create(path)?);
        } else if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let target = resolved(path)?;
        // A signal would end the process with the draft still there.
        undisturbed(|| {
            let mut file = tempfile::Builder::new()
                .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))?;
            old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
            buffered(&mut file)?;
            file.as_file().sync_all()?;
            Ok(file.persist(target).map(drop)?)
        })
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
}
