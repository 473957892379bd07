//! `index.html`: a suite on one page, with a link to each report.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::markup::Html;
use super::page::class;
use crate::report::{overview, summary};
use crate::suite::{Entry, Suite, Tally, tally};
use crate::verdict::Verdict;

/// Writes it, as the runs stand.
pub fn write_index(mut out: impl Write, suite: &Suite, entries: &[Entry]) -> io::Result<()> {
    let verdict = entries
        .iter()
        .map(|entry| entry.verdict)
        .max()
        .unwrap_or(Verdict::Pass);
    let skipped = suite.skipped.iter().map(|(name, reason)| {
        html!(
            "<tr><td>SKIPPED</td><th>{}</th><td colspan=\"2\">{}</td></tr>\n",
            name,
            reason
        )
    });
    let page = html!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{} · Mayday</title><style>{}</style></head>
<body><header class="{}"><h1><span class="verdict">{}</span> {}</h1><p class="facts"><span>lab {}</span></p></header>
<main><table class="suite">{}{}</table></main><footer>Mayday {}. Times are in ms of lab time, over the runs that passed.</footer></body></html>
"#,
        overview::score(entries),
        Html(include_str!("style.css").into()),
        class(verdict),
        summary::word(verdict),
        overview::score(entries),
        suite.lab,
        tally(entries).iter().map(row).collect::<Html>(),
        skipped.collect::<Html>(),
        env!("CARGO_PKG_VERSION"),
    );
    out.write_all(page.0.as_bytes())
}

fn row(tally: &Tally) -> Html {
    let worst = tally
        .entries
        .iter()
        .rev()
        .max_by_key(|entry| entry.verdict)
        .expect("it has a run");
    let (name, runs) = match tally.entries {
        [only] => (link(only, &tally.name()), Html::default()),
        all => {
            let links = all.iter().map(|entry| {
                html!(
                    "{} ",
                    link(
                        entry,
                        &format!("{}{}", summary::mark(entry.verdict), entry.seed)
                    )
                )
            });
            (
                html!("{}", tally.name()),
                html!("<p>{}: {}</p>", tally.rate(), links.collect::<Html>()),
            )
        }
    };
    let times = tally.timings_ms.iter().map(|(key, it)| match tally.runs {
        1 => html!("<span>{} {}</span>", key.replace('_', " "), it.p50),
        _ => html!(
            "<span>{}: median {}, 90% {}, at most {}</span>",
            key.replace('_', " "),
            it.p50,
            it.p90,
            it.max
        ),
    });
    html!(
        "<tr class=\"{}\"><td class=\"mark\">{}</td><th>{}</th><td>{}{}<p class=\"facts\">{}</p></td></tr>\n",
        class(worst.verdict),
        summary::word(worst.verdict),
        name,
        runs,
        worst.cause.as_deref().unwrap_or_default(),
        times.collect::<Html>(),
    )
}

fn link(entry: &Entry, text: &str) -> Html {
    if !entry.finished {
        return html!("{}", text);
    }
    let mut address = String::new();
    for byte in entry.folder.to_string_lossy().bytes() {
        match byte.is_ascii_alphanumeric() || b"/-_.".contains(&byte) {
            true => address.push(byte.into()),
            false => _ = write!(address, "%{byte:02X}"),
        }
    }
    html!("<a href=\"{}/report.html\">{}</a>", address, text)
}
