//! `svj self-test`.

use anyhow::Result;

use super::disk;

pub fn run() -> Result<()> {
    let mut report = String::new();
    let outcome = crate::self_test::run(&mut report)?;
    let written = disk::write(None, |out| out.write_all(report.as_bytes()));
    // A failure outweighs a closed pipe.
    outcome.verdict()?;
    written
}
