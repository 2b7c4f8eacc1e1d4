//! The note's story, from live runs of the release binary and its plugins.

use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::Value;
use xtask::catalogue::bounds;
use xtask::workspace::{build_release, root};

use crate::figure::{self, Story};
use crate::measure::Run;

const ITERATIONS: usize = 8;
const FIGURE: &str = "docs/demo.svg";

pub(crate) fn run() -> Result<()> {
    let sip = build_release()?;
    let stories = counterexample(&sip)?;
    needle(&sip)?;
    filter(&sip)?;
    figure::draw(&stories, &root().join(FIGURE))?;
    println!("The points and the bounds of part 1 are drawn in {FIGURE}.");
    Ok(())
}

fn solve(sip: &Path, model: &str, options: &str) -> Result<Value> {
    let options: Vec<&str> = options.split_whitespace().collect();
    Run::of_sip(sip, &root().join(format!("examples/models/{model}.sip")), &options)?.json()
}

fn word(result: &Value, key: &str) -> String {
    result[key].as_str().unwrap_or_default().to_owned()
}

/// Rounded outward, at this many decimals.
fn enclosure(result: &Value, decimals: i32) -> String {
    let ((lower, upper), unit) = (bounds(result), 10_f64.powi(decimals));
    let (lower, upper) =
        ((lower * unit).next_down().floor() / unit + 0.0, (upper * unit).next_up().ceil() / unit);
    format!("[{lower:.0$}, {upper:.0$}]", decimals as usize)
}

fn counterexample(sip: &Path) -> Result<Vec<Story>> {
    println!("1. Which violated point matters\n");
    println!("   Minimise -x subject to 2x - y <= 0 for all y in [-1, 1]. The optimum is 1/2.");
    println!("   Each column has the lower bounds of the same loop with another oracle.\n");
    let runs = [
        ("diagonal", "unguarded", "--oracle diagonal --no-safeguard"),
        ("weakest", "α = 0.5", "--oracle weakest --no-safeguard"),
        ("exact", "oracle", "--oracle global"),
        ("diagonal", "safeguarded", "--oracle diagonal"),
    ];
    let common = format!("--algorithm lower-bound --max-iterations {ITERATIONS}");
    let results =
        runs.map(|(.., options)| solve(sip, "classic/counterexample", &format!("{common} {options}")));
    let results = results.into_iter().collect::<Result<Vec<_>>>()?;
    let numbers = |list: &Value, read: fn(&Value) -> Option<f64>| {
        list.as_array().into_iter().flatten().filter_map(read).collect()
    };
    let story = |((name, detail, _), result): (&(&str, &str, &str), &Value)| Story {
        name: format!("{name}, {detail}").replace("exact,", "exact"),
        bounds: numbers(&result["history"], |iteration| iteration["lower_bound"].as_f64()),
        points: numbers(&result["points"], |point| point["y"]["y"].as_f64()),
    };
    let stories: Vec<Story> = runs.iter().zip(&results).map(story).collect();

    let line = |label: &str, cells: Vec<String>| {
        let cells: String = cells.iter().map(|cell| format!("{cell:>17}")).collect();
        println!("{}", format!("   {label:>9}{cells}").trim_end());
    };
    line("", runs.iter().map(|run| run.0.into()).collect());
    line("iteration", runs.iter().map(|run| run.1.into()).collect());
    for k in 0..ITERATIONS {
        let cell = |story: &Story| {
            story
                .bounds
                .get(k)
                .map(|bound| format!("{:.7}", (bound * 1e7).round() / 1e7 + 0.0))
                .unwrap_or_default()
        };
        line(&(k + 1).to_string(), stories.iter().map(cell).collect());
    }
    line("status", results.iter().map(|result| word(result, "status")).collect());
    ensure!(
        results[3]["status"] == "optimal" && results[0]["status"] != "optimal",
        "the runs no longer tell the story"
    );
    println!("\n   y = x is always violated, yet its bounds tend to 0. A point with g >= α·g* makes them");
    println!(
        "   tend to 1/2. The safeguard enforces that, and proves {} with the same plugin.\n",
        enclosure(&results[3], 7)
    );
    Ok(stories)
}

fn needle(sip: &Path) -> Result<()> {
    println!("2. A grid misses a spike that is a millionth wide\n");
    let alone = solve(sip, "edge/needle", "--oracle grid --oracle-option points=10001 --no-safeguard")?;
    let guarded = solve(sip, "edge/needle", "--oracle grid --oracle-option points=10001")?;
    let x = |result: &Value| result["x"]["x"].as_f64().unwrap_or(f64::NAN);
    ensure!(x(&alone) < 0.5 && guarded["status"] == "optimal", "the runs no longer tell the story");
    println!(
        "   10,001 samples alone   x = {:.7}  {} ({}), and wrong",
        x(&alone),
        word(&alone, "status"),
        word(&alone, "guarantee")
    );
    let spike = guarded["constraints"][0]["worst_case"]["y"].as_f64().unwrap_or(f64::NAN);
    let (status, guarantee) = (word(&guarded, "status"), word(&guarded, "guarantee"));
    println!(
        "   with the safeguard     x = {:.7}  {status} ({guarantee}); the spike is at y = {spike:.6}\n",
        x(&guarded)
    );
    Ok(())
}

fn filter(sip: &Path) -> Result<()> {
    println!("3. A 101-tap low-pass filter with the least possible ripple\n");
    let result = solve(sip, "large/lowpass-101", "--abs-tol 1e-9")?;
    let milliseconds = 1e3 * result["seconds"].as_f64().unwrap_or(f64::NAN);
    println!(
        "   {} ({}) in {milliseconds:.0} ms: the ripple is in {},",
        word(&result, "status"),
        word(&result, "guarantee"),
        enclosure(&result, 11)
    );
    println!("   and the design keeps within the upper figure at every frequency of both bands.\n");
    Ok(())
}
