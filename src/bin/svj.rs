//! The `svj` command. All of it is in the library, so that the Python package can bring it too.

fn main() -> std::process::ExitCode {
    svj::run_command(std::env::args_os()).into()
}
