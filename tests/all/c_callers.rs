//! Compiles C programs against the committed headers and the shared library, and runs them.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{fresh_tables, project_file};

const HEADERS: [&str; 2] = ["svj.h", "grad_svj.h"];

fn compiler() -> Command {
    let mut build = cc::Build::new();
    build.target(env!("SVJ_TARGET")).host(env!("SVJ_HOST")).opt_level(1).cargo_metadata(false);
    build.include(project_file("include")).warnings_into_errors(true).flag("-pedantic");
    build.warnings(true).extra_warnings(true).get_compiler().to_command()
}

#[track_caller]
fn run(command: &mut Command) {
    let words: Vec<_> = [command.get_program()].into_iter().chain(command.get_args()).collect();
    let shown = format!("{words:?}");
    let output = command.output().expect(&shown);
    assert!(output.status.success(), "{shown}\n{}", String::from_utf8_lossy(&output.stderr));
}

fn read(path: PathBuf) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn generated(name: &str) -> PathBuf {
    Path::new(env!("OUT_DIR")).join(name)
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(project_file(folder)).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|e| e == extension)).collect();
    assert!(!sources.is_empty());
    sources
}

/// Compiles a program, and gives the command that runs it. The `group` keeps like names apart.
pub fn built(source: &Path, standard: &str, group: &str) -> Command {
    // Cargo puts the shared library beside this test.
    let libraries = std::env::current_exe().unwrap().parent().unwrap().to_owned();
    let name = format!("{group}_{}", source.file_stem().unwrap().display());
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut compile = compiler();
    compile.arg(standard).arg(source).arg("-o").arg(&program).arg("-L").arg(&libraries);
    run(compile.args(["-lsvj", "-lm", "-pthread"]));
    let search = if cfg!(target_os = "macos") { "DYLD_LIBRARY_PATH" } else { "LD_LIBRARY_PATH" };
    let mut command = Command::new(program);
    command.env(search, libraries);
    command
}

fn build_and_run(source: &Path, standard: &str) {
    run(built(source, standard, &standard[5..])
        .arg(project_file("tests/reference"))
        .args(fresh_tables()));
}

#[test]
fn the_c_tests_pass() {
    files("tests/c", "c").iter().for_each(|source| build_and_run(source, "-std=c99"));
}

#[test]
fn the_examples_run_as_c89() {
    files("c_examples", "c").iter().for_each(|source| build_and_run(source, "-std=c89"));
}

#[test]
fn the_headers_compile_alone_as_c89_and_c17() {
    for header in HEADERS {
        for standard in ["-std=c89", "-std=c17"] {
            let path = project_file("include").join(header);
            run(compiler().args([standard, "-fsyntax-only", "-x", "c"]).arg(path));
        }
    }
}

#[test]
fn the_record_of_the_released_interface_notices_a_change() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("changed");
    std::fs::create_dir_all(&folder).unwrap();
    for file in ["include/grad_svj.h", "tests/c/released.c"].map(project_file) {
        std::fs::copy(&file, folder.join(file.file_name().unwrap())).unwrap();
    }
    let header = std::fs::read_to_string(project_file("include/svj.h")).unwrap();
    for (old, new, harmless) in [
        ("double reserved[6];", "double charm, reserved[5];", true),
        ("double p1;", "double p1_later;", false),
        ("double gamma;", "double moved, gamma;", false),
        ("double barrier;", "int64_t barrier;", false),
        ("SVJ_ERROR_UNDEFINED = 4", "SVJ_ERROR_UNDEFINED = 8", false),
        ("int32_t min_steps", "double min_steps", false),
    ] {
        assert!(header.contains(old), "{old}");
        std::fs::write(folder.join("svj.h"), header.replace(old, new)).unwrap();
        let compiled = compiler().arg("-fsyntax-only").arg(folder.join("released.c")).output();
        assert_eq!(compiled.unwrap().status.success(), harmless, "{new}");
    }
}

/// The parts in `vba/src` and the two that `build.rs` makes, joined in the order of their names.
fn vba_module() -> String {
    let mut parts = files("vba/src", "bas");
    parts.extend(["02-declarations.bas", "11-sizes.bas"].map(generated));
    parts.sort_by(|a, b| a.file_name().cmp(&b.file_name()));
    // The VBA editor wants CRLF.
    parts.into_iter().map(read).collect::<Vec<_>>().join("\n").replace('\n', "\r\n")
}

#[test]
fn the_committed_headers_and_vba_module_are_current() {
    let headers = HEADERS.map(|header| (format!("include/{header}"), read(generated(header))));
    for (name, text) in headers.into_iter().chain([("vba/SvjLibrary.bas".into(), vba_module())]) {
        if read(project_file(&name)) != text {
            let may_update = std::env::var_os("SVJ_UPDATE_HEADERS").is_some();
            assert!(may_update, "{name} is stale: test with SVJ_UPDATE_HEADERS=1");
            std::fs::write(project_file(&name), text).unwrap();
        }
    }
}

#[test]
fn the_tests_of_the_hosts_state_call_every_function() {
    let calls = read(project_file("tests/c/every_function.h"));
    let headers = HEADERS.map(|header| read(project_file("include").join(header))).concat();
    let declarations = headers.lines().filter(|line| line.starts_with(['i', 'c']));
    let names: Vec<_> =
        declarations.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next()).collect();
    assert!(names.len() >= 22);
    names.iter().for_each(|name| assert!(calls.contains(&format!("{name}(")), "{name}"));
}
