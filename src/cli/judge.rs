//! `mayday judge`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::json;

use super::{Status, Stop};
use crate::profile::{Lab, Plan, Scenario};
use crate::report::{CAPTURE_FILE, capture_reader, foreign, printable, summary};
use crate::verdict::{self, Finding, Frame, Verdict};

/// The version of `--json`.
const SCHEMA: u32 = 1;

#[derive(clap::Args)]
pub struct Arguments {
    /// One of Mayday's, or a pcap or pcapng file with S1AP or NGAP over SCTP
    capture: PathBuf,
    /// Whose checks to take
    #[arg(long, value_name = "NAME|FILE")]
    scenario: String,
    /// A setting that the run had, where it shapes the checks, such as ue.count=3
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Pass on the checks that the capture can show, though there are others
    #[arg(long)]
    allow_unobserved: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn judge(arguments: &Arguments) -> Result<Status, Stop> {
    let scenario = Scenario::find(&arguments.scenario)?;
    let plan = Plan::new(scenario, Lab::find("virtual")?, &arguments.settings, 1)?;
    let path = match arguments.capture.is_dir() {
        true => arguments.capture.join(CAPTURE_FILE),
        false => arguments.capture.clone(),
    };
    let refuse = |problem: String| Stop::usage(format!("{}: {problem}", path.display()));
    let file = capture_reader::load(&path).map_err(refuse)?;
    let (findings, doubt) = match capture_reader::is_ours(&file) {
        true => of_ours(&plan, &capture_reader::read(&file).map_err(refuse)?),
        false => of_another_network(&plan, foreign::read(&file).map_err(refuse)?),
    };
    let (verdict, cause) = conclude(&findings, doubt, arguments.allow_unobserved);
    let name = &plan.scenario.name;
    if arguments.json {
        let result = json!({ "schema": SCHEMA, "scenario": name, "verdict": verdict, "cause": cause, "checks": findings });
        say!("{result:#}");
        return Ok(verdict.into());
    }
    (findings.iter()).for_each(|finding| say!("{}", summary::line(finding)));
    let count = |verdict| findings.iter().filter(|it| it.verdict == verdict).count();
    let line = format!(
        "{} {name}: {}{} of {} checks passed, and {} were not observed",
        summary::word(verdict),
        cause.map(|cause| cause + ". ").unwrap_or_default(),
        count(Verdict::Pass),
        findings.len(),
        count(Verdict::NotObserved),
    );
    say!("{}", printable(&line));
    Ok(verdict.into())
}

/// The findings, and why nothing can be concluded from them, if that is so.
type Judged = (Vec<Finding>, Option<String>);

/// If its steps are the scenario's, it is judged just as its run was.
fn of_ours(plan: &Plan, frames: &[Frame]) -> Judged {
    let (scenario, ue_count) = (&plan.scenario, plan.settings.ue_count.into());
    let taken = Vec::from_iter(frames.iter().filter_map(Frame::step));
    let mut pairs = scenario.steps.iter().zip(&taken);
    if taken.is_empty() || pairs.any(|(step, taken)| step.action.name() != *taken) {
        let findings = verdict::judge_unscripted(scenario, frames, ue_count, &BTreeSet::new());
        let fault =
            verdict::fault(frames).filter(|fault| !fault.starts_with(super::guard::STOPPED_BY));
        return (findings, fault.map(str::to_owned));
    }
    let judgement = verdict::judge(scenario, frames, ue_count);
    let is_in_doubt = judgement.verdict == Verdict::Inconclusive;
    (judgement.findings, judgement.cause.filter(|_| is_in_doubt))
}

fn of_another_network(plan: &Plan, capture: foreign::Capture) -> Judged {
    let ue_count = plan.settings.ue_count.into();
    let mut findings =
        verdict::judge_unscripted(&plan.scenario, &capture.frames, ue_count, &capture.ciphered);
    for number in findings
        .iter_mut()
        .flat_map(|finding| finding.frame.iter_mut().chain(&mut finding.after_frame))
    {
        *number = capture.packets[*number - 1];
    }
    let is_whole = findings.iter().all(|it| it.verdict != Verdict::Fail);
    (findings, capture.damage.filter(|_| !is_whole))
}

fn conclude(
    findings: &[Finding],
    doubt: Option<String>,
    allows_unobserved: bool,
) -> (Verdict, Option<String>) {
    let first = |verdict| findings.iter().find(|it| it.verdict == verdict);
    let cause = |finding: &Finding| Some(format!("{}: {}", finding.name, finding.detail));
    let has_evidence = findings
        .iter()
        .any(|it| it.verdict == Verdict::Pass && it.frame.is_some());
    match (first(Verdict::Fail), first(Verdict::NotObserved)) {
        _ if doubt.is_some() => (Verdict::Inconclusive, doubt),
        (Some(failure), _) => (Verdict::Fail, cause(failure)),
        (None, Some(unseen)) if !(allows_unobserved && has_evidence) => {
            (Verdict::Inconclusive, cause(unseen))
        }
        (None, _) => (Verdict::Pass, None),
    }
}
