//! The `sip` binary.

fn main() -> std::process::ExitCode {
    sip_cli::run(std::env::args_os()).into()
}
