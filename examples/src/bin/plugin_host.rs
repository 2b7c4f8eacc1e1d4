//! A host that loads a plugin: the first argument names it, and the default is `diagonal`.
//! Build the plugins first, with `cargo build`.

#![allow(clippy::print_stdout)]

use std::sync::Arc;

use sip_plugin::SearchPath;
use sip_solver::{Builder, Options, OracleChoice, solve};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plugin = SearchPath::new([]).open(&std::env::args().nth(1).unwrap_or("diagonal".into()))?;
    println!("{}: {}", plugin.name(), plugin.description());

    let builder = Builder::new();
    let (x, y) = (builder.variable("x", -1, 1), builder.index("y", -1, 1));
    builder.minimize(-x);
    builder.subject_to("c", (2 * x).le(y).for_all([y]));

    let mut options = Options::default();
    options.oracle = OracleChoice::Custom(Arc::new(plugin));
    let solution = solve(&builder.build()?, &options)?;
    println!(
        "{} ({}): optimum = {:.5}",
        solution.status.as_str(),
        solution.guarantee.as_str(),
        solution.upper_bound
    );
    Ok(())
}
