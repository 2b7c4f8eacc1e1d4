//! Times the release binary, checks every answer, and prints a Markdown table.

mod rivals;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use xtask::catalogue::{self, Entry};
use xtask::workspace::{build_release, root};

use crate::measure::{Run, geometric_mean, median};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Models or folders [default: examples/models]
    models: Vec<PathBuf>,
    /// The runs of each model, whose median counts
    #[arg(long, default_value_t = 5)]
    runs: usize,
    #[arg(long, default_value = "1")]
    threads: String,
    /// The time limit of each run
    #[arg(long, default_value = "30")]
    seconds: String,
    /// An ibexopt-sip binary to alternate with
    #[arg(long, value_name = "BINARY", requires = "peer_models")]
    peer: Option<PathBuf>,
    /// The same models in Minibex, as NAME.mbx or FOLDER/NAME.mbx
    #[arg(long, value_name = "DIR", requires = "peer")]
    peer_models: Option<PathBuf>,
    /// Compare with this tool instead, on the models that it suits
    #[arg(long, conflicts_with_all = ["models", "peer"])]
    against: Option<rivals::Rival>,
    /// The Python that has that tool's packages
    #[arg(long, value_name = "BINARY", default_value = "python3")]
    python: PathBuf,
}

/// The peer's median seconds, or why they do not count.
type PeerResult = std::result::Result<f64, &'static str>;

pub(crate) fn run(args: &Args) -> Result<()> {
    let sip = build_release()?;
    if let Some(rival) = args.against {
        return rival.compare(&sip, &args.python, args.runs);
    }
    let paths = if args.models.is_empty() { &vec![root().join("examples/models")] } else { &args.models };
    let entries = paths.iter().map(|path| catalogue::entries(path)).collect::<Result<Vec<_>>>()?.concat();
    let (heading, rule) = if args.peer.is_some() { (" peer ms | ratio |", "--:|--:|") } else { ("", "") };
    println!("| model | ms | MB | iterations | nodes |{heading}\n|---|--:|--:|--:|--:|{rule}");
    let mut rows = Vec::new();
    for entry in &entries {
        let (seconds, peer) = bench(&sip, entry, args).with_context(|| format!("on {}", entry.name))?;
        rows.push((
            entry.name.split('/').next().unwrap_or_default(),
            seconds,
            peer.and_then(Result::ok).map(|peer| peer / seconds),
        ));
    }
    println!();
    rows.chunk_by(|a, b| a.0 == b.0).for_each(|group| summarize(group, group[0].0));
    summarize(&rows, "all");
    Ok(())
}

fn summarize(rows: &[(&str, f64, Option<f64>)], name: &str) {
    let times: Vec<f64> = rows.iter().map(|row| 1e3 * row.1).collect();
    print!("{name}: {} solved, geometric mean {:.2} ms", rows.len(), geometric_mean(&times));
    let ratios: Vec<f64> = rows.iter().filter_map(|row| row.2).collect();
    if let Some(least) = ratios.iter().copied().reduce(f64::min) {
        print!(
            "; {:.0} times the peer on the {} that it solves, and at least {least:.1} times",
            geometric_mean(&ratios),
            ratios.len()
        );
    }
    println!();
}

/// Prints one row, and returns sip's seconds with the peer's.
fn bench(sip: &Path, entry: &Entry, args: &Args) -> Result<(f64, Option<PeerResult>)> {
    let limits = ["--threads", &args.threads, "--time-limit", &args.seconds];
    let options: Vec<&str> = entry.options.iter().map(String::as_str).chain(limits).collect();
    let (mut times, mut megabytes, mut result) = (Vec::new(), 0.0_f64, serde_json::Value::Null);
    let mut peer_times: Option<std::result::Result<Vec<f64>, &str>> = None;
    for _ in 0..args.runs.max(1) {
        let run = Run::of_sip(sip, &entry.path, &options)?;
        result = run.json()?;
        entry.check_solved(&result)?;
        times.push(run.seconds);
        megabytes = megabytes.max(run.megabytes);
        // A peer that has failed once is not waited for again.
        if let Ok(mut known) = peer_times.clone().unwrap_or(Ok(Vec::new()))
            && let Some(outcome) = run_peer(entry, result["sense"] == "maximize", args)?
        {
            peer_times = Some(outcome.map(|seconds| known.push(seconds)).map(|()| known));
        }
    }
    let (seconds, peer) = (median(times), peer_times.map(|times| times.map(median)));
    let peer_cells = match peer {
        Some(Ok(peer)) => format!(" {:.1} | {:.0} |", 1e3 * peer, peer / seconds),
        Some(Err(cause)) => format!(" {cause} | |"),
        None => args.peer.as_ref().map_or("", |_| " | |").into(),
    };
    let iterations = result["history"].as_array().map_or(0, Vec::len);
    println!(
        "| {} | {:.1} | {megabytes:.0} | {iterations} | {} |{peer_cells}",
        entry.name,
        1e3 * seconds,
        result["nodes"]
    );
    Ok((seconds, peer))
}

fn run_peer(entry: &Entry, is_maximum: bool, args: &Args) -> Result<Option<PeerResult>> {
    let (Some(peer), Some(folder)) = (&args.peer, &args.peer_models) else { return Ok(None) };
    let names = [entry.name.as_str(), entry.name.rsplit('/').next().unwrap_or_default()];
    let Some(model) =
        names.map(|name| folder.join(format!("{name}.mbx"))).into_iter().find(|path| path.exists())
    else {
        return Ok(None);
    };
    let mut command = Command::new(peer);
    command.arg(model).args(["--timeout", &args.seconds]);
    command.args([
        "--abs-eps-f",
        &entry.tolerance("--abs-tol").to_string(),
        "--rel-eps-f",
        &entry.tolerance("--rel-tol").to_string(),
    ]);
    let run = Run::of(&mut command)?;
    let enclosure = || {
        let (lower, upper) =
            run.output.split_once("best bound in: [")?.1.split_once(']')?.0.split_once(',')?;
        let (lower, upper): (f64, f64) = (lower.trim().parse().ok()?, upper.trim().parse().ok()?);
        Some(if is_maximum { (-upper, -lower) } else { (lower, upper) })
    };
    // The peer prints twelve digits.
    let meets = |(lower, upper): (f64, f64), (low, high): (f64, f64)| {
        lower <= high + 1e-11 * high.abs() && low - 1e-11 * low.abs() <= upper
    };
    Ok(Some(match enclosure().zip(entry.optimum) {
        Some((found, known)) if !meets(found, known) => Err("false bounds"),
        Some(_) if run.output.contains("optimization successful") => Ok(run.seconds),
        _ => Err("unfinished"),
    }))
}
