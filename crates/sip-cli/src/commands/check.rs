//! `sip check`.

use std::time::Instant;

use sip_report::{Paint, check_summary};
use sip_solver::{Check, Feasibility};

use super::{INFEASIBLE, UNFINISHED};
use crate::failure::{Failure, Result};
use crate::output::{Sink, resolved};
use crate::watchdog::{Stage, Watchdog};
use crate::{args, input, logging};

pub(crate) fn check(args: &args::Check, started: Instant) -> Result<u8> {
    let common = &args.common;
    let mut taken = vec![resolved(&common.model), resolved(&args.point)];
    let watchdog = Watchdog::new(common.time_limit.map(|limit| started + limit));
    let sink = Sink::new(common, &mut taken, watchdog.stop())?;
    logging::install(common, &mut taken, watchdog.stop())?;
    let deliver = move |mut check: Check| {
        check.seconds = started.elapsed().as_secs_f64();
        sink.deliver(&check, || check_summary(&check, Paint::on(&std::io::stdout()))).map(|()| {
            match check.status {
                Feasibility::Feasible => 0,
                Feasibility::Infeasible => INFEASIBLE,
                Feasibility::Undecided => UNFINISHED,
            }
        })
    };
    watchdog.set_last_word({
        let deliver = deliver.clone();
        move |_| deliver(Check::cut_off()).unwrap_or_else(Failure::report)
    });
    let checked = run(args, &watchdog, started);
    watchdog.watch.stand_down();
    deliver(checked?)
}

fn run(args: &args::Check, watchdog: &Watchdog, started: Instant) -> Result<Check> {
    watchdog.wake();
    let parsed = input::model(&args.common, watchdog)?;
    let no_point = || Failure::usage(format!("{:?} is a result without a point", args.point));
    let point = input::start(&args.point)?.x.ok_or_else(no_point)?;
    let mut options = args.common.options();
    args.common.arm(&mut options, watchdog, started);
    watchdog.watch.enter(Stage::Unheeding);
    let mut check = sip_solver::check(&parsed.model, &point, &options)?;
    check.warnings.splice(0..0, parsed.warnings);
    Ok(check)
}
