//! Writes into `OUT_DIR` all that is generated from `src/ffi`. A test fails when the committed
//! headers or the committed VBA module differ from what is written here.

mod codegen;

use std::path::PathBuf;
use std::{env, fs};

use codegen::interface::Interface;
use codegen::{Result, headers, rust, vba};

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=src/ffi");
    // The tests compile C programs for the same target.
    println!("cargo::rustc-env=SVJ_TARGET={}", env::var("TARGET")?);
    println!("cargo::rustc-env=SVJ_HOST={}", env::var("HOST")?);

    let interface = Interface::read()?;
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    for (name, text) in [
        ("svj.h", headers::main(&interface)?),
        ("grad_svj.h", headers::gradient()?),
        ("stdcall.rs", rust::stdcall_entries(&interface)),
        ("sizes.rs", rust::sizes(&interface)),
        // The numbers place these two among the parts in `vba/src`.
        ("02-declarations.bas", vba::declarations(&interface)?),
        ("11-sizes.bas", vba::size_checks(&interface)),
    ] {
        fs::write(folder.join(name), text)?;
    }
    Ok(())
}
