//! The builder with `sip-solver`: the cubic that is nearest to exp on [0, 1], with a proof.

#![allow(clippy::print_stdout)]

use sip_solver::{Builder, Options, solve};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let builder = Builder::new();
    let t = builder.index("t", 0, 1);
    let cubic = builder.sum((0..=3).map(|k| builder.variable(&format!("c[{k}]"), -10, 10) * t.pow(k)));
    builder.minimize_worst((t.exp() - cubic).abs(), [t]);

    let mut options = Options::default();
    options.settings.abs_tol = 1e-10;
    let solution = solve(&builder.build()?, &options)?;
    println!(
        "{} ({}): error = {:.4e}",
        solution.status.as_str(),
        solution.guarantee.as_str(),
        solution.upper_bound
    );
    println!("{}", solution.x.unwrap_or_default());
    Ok(())
}
