//! The manual's call flows, which are drawn from real runs.
//!
//! A page asks for one with `<!-- flow: SCENARIO from ACTION -->` above a `mermaid` block. It shows
//! the messages that the checks found, from the first step with that action. With `UPDATE_FLOWS`
//! set to a part of a page's name, the test draws that page's anew.

use std::collections::BTreeMap;
use std::fmt::Write;

use mayday::explain::appearance;
use mayday::report::{flow, record};
use mayday::verdict::Frame;

use crate::binary::Run;

const MARK: &str = "<!-- flow: ";
const OPENING: &str = " -->\n```mermaid\n";

#[test]
fn the_manuals_call_flows_are_those_of_real_runs() {
    let update = std::env::var("UPDATE_FLOWS").ok();
    let pages = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap();
    for path in pages.map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if !name.ends_with(".md") || update.as_ref().is_some_and(|part| !name.contains(part)) {
            continue;
        }
        let page = std::fs::read_to_string(&path).unwrap();
        let redrawn = redraw(&page);
        match update {
            Some(_) => std::fs::write(&path, redrawn).unwrap(),
            None => assert!(page == redrawn, "run with UPDATE_FLOWS={name}:\n{redrawn}"),
        }
    }
}

fn redraw(page: &str) -> String {
    let mut parts = page
        .split(&format!("\n{MARK}"))
        .map(str::to_owned)
        .collect::<Vec<_>>();
    for part in &mut parts[1..] {
        let (request, rest) = part.split_once(OPENING).expect("a mermaid block follows");
        let (scenario, action) = request.split_once(" from ").unwrap();
        let (_, after) = rest.split_once("```").unwrap();
        *part = format!("{request}{OPENING}{}```{after}", diagram(scenario, action));
    }
    parts.join(&format!("\n{MARK}"))
}

fn diagram(scenario: &str, action: &str) -> String {
    let (record, frames) = record::read(&Run::passing(scenario, &[]).path("")).unwrap();
    let start = frames.iter().find(|frame| frame.step() == Some(action));
    let start = start.expect("a step has that action").number;
    let found = record.checks.iter().filter_map(|check| check.frame);
    let evidence = found.map(|number| &frames[number - 1]);
    let steps = frames.iter().filter(|frame| frame.step().is_some());
    let shown: BTreeMap<usize, &Frame> = (evidence.chain(steps))
        .filter(|frame| frame.number >= start)
        .map(|frame| (frame.number, frame))
        .collect();

    let messages = shown.values().filter(|frame| frame.step().is_none());
    let mut nodes = Vec::from_iter(messages.flat_map(|it| [it.event.from, it.event.to]));
    nodes.sort_by_key(|node| (appearance::place(node.role), node.number));
    nodes.dedup();
    let id = |node: &dyn ToString| node.to_string().replace(['-', ' '], "");
    let mut text = String::from("sequenceDiagram\n");
    for node in &nodes {
        writeln!(text, "  participant {} as {node}", id(node)).unwrap();
    }
    for frame in shown.values() {
        let Some(layer) = frame.layer() else {
            writeln!(
                text,
                "  Note over {}: {}",
                id(&nodes[0]),
                frame.step().unwrap()
            )
            .unwrap();
            continue;
        };
        let (from, to) = (id(&frame.event.from), id(&frame.event.to));
        let words = match flow::highlights(frame, layer) {
            words if words.is_empty() => words,
            words => format!(" ({})", words.replace('#', "")),
        };
        writeln!(text, "  {from}->>{to}: {}{words}", frame.name()).unwrap();
    }
    text
}
