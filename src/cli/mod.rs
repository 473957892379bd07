//! The command line.

/// Prints a line. A reader that has gone, such as `head`, does not stop a run.
macro_rules! say {
    ($($argument:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stdout(), $($argument)*);
    }};
}

mod attendant;
mod bench;
mod calibrate;
mod compare;
mod decode;
mod doctor;
mod generate;
mod guard;
mod judge;
mod profiles;
mod run;
mod scan;
mod screen;
mod serve;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::lab::Refusal;
use crate::profile::{Plan, ProfileError};
use crate::report::{self, WriteError, printable};
use crate::verdict::Verdict;

const EXIT_STATUS: &str = "Exit status: 0 pass, 1 fail, 2 wrong usage or profile, \
    3 inconclusive (the bench was at fault).\n\nTo start: mayday, which opens the terminal UI, or mayday run csfb-emergency";

/// Stands between a problem and its remedy, which gets a line of its own.
const REMEDY: char = '\u{2028}';

#[derive(Parser)]
#[command(version, about, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run scenarios and judge them
    Run(run::Arguments),
    /// Keep a lab up with no script until interrupted, then write its capture
    Serve(serve::Arguments),
    /// Browse a finished run in the terminal UI
    Open {
        /// The run's folder, such as results/csfb-emergency
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Show what has changed between two runs or suites
    Compare(compare::Arguments),
    /// Take a scenario's checks to a saved capture
    Judge(judge::Arguments),
    /// List the built-in scenarios and labs
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// List the messages and fields that checks can name instead
        #[arg(long)]
        messages: bool,
    },
    /// Print a built-in scenario or lab as TOML, to start from
    Show {
        /// A name from `mayday list`
        name: String,
    },
    /// Validate profiles without running them
    Check {
        /// Scenario or lab files
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Find the cells in a downlink recording and decode their broadcast
    Scan(scan::Arguments),
    /// Decode one message
    Decode(decode::Arguments),
    /// Check this machine and a bench, without transmitting
    Doctor(doctor::Arguments),
    /// Measure each radio's TX-to-RX delay over a loopback cable, and store it
    Calibrate(calibrate::Arguments),
    /// Time the PHY, and say which bandwidths this machine holds in real time
    Bench {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print the JSON Schema of profiles, for an editor
    Schema {
        /// Only for this kind of profile
        kind: Option<crate::profile::schema::Kind>,
    },
    /// Print a shell's completions
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the man pages
    Man {
        /// Where to, such as ~/.local/share/man/man1
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

/// The exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Pass = 0,
    Fail = 1,
    Usage = 2,
    Inconclusive = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass | Verdict::NotApplicable => Self::Pass,
            Verdict::Fail => Self::Fail,
            Verdict::Inconclusive | Verdict::NotObserved => Self::Inconclusive,
        }
    }
}

/// Why a command stopped.
#[derive(Debug)]
struct Stop(Status, String);

impl Stop {
    fn usage(problem: impl ToString) -> Self {
        Self(Status::Usage, problem.to_string())
    }
}

impl From<ProfileError> for Stop {
    fn from(error: ProfileError) -> Self {
        Self::usage(error)
    }
}

impl From<WriteError> for Stop {
    fn from(error: WriteError) -> Self {
        Self(Status::Inconclusive, error.to_string())
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal {
            Refusal::NotAllowed(_) => Status::Usage,
            Refusal::Radio(_) => Status::Inconclusive,
        };
        let error = refusal.error();
        Self(status, format!("{}{REMEDY}{}", error.problem, error.remedy))
    }
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let done = match Arguments::parse().command {
        Some(Command::Run(arguments)) => run::run(&arguments),
        Some(Command::Serve(arguments)) => serve::serve(&arguments),
        Some(Command::Compare(arguments)) => compare::compare(&arguments),
        Some(Command::Judge(arguments)) => judge::judge(&arguments),
        Some(Command::Open { folder }) => screen::open(&folder),
        Some(Command::List { json, messages }) => Ok(profiles::list(json, messages)),
        Some(Command::Show { name }) => profiles::show(&name),
        Some(Command::Check { files }) => Ok(profiles::check(&files)),
        Some(Command::Scan(arguments)) => scan::scan(&arguments),
        Some(Command::Decode(arguments)) => decode::decode(&arguments),
        Some(Command::Doctor(arguments)) => doctor::doctor(&arguments),
        Some(Command::Calibrate(arguments)) => calibrate::calibrate(&arguments),
        Some(Command::Bench { json }) => bench::bench(json),
        Some(Command::Schema { kind }) => Ok(generate::schema(kind)),
        Some(Command::Completions { shell }) => Ok(generate::completions(shell)),
        Some(Command::Man { folder }) => generate::man(&folder),
        None if screen::is_there() => screen::browse(crate::tui::Opening::Start),
        None => {
            say!("{}", Arguments::command().render_help());
            Ok(Status::Pass)
        }
    };
    ExitCode::from(done.unwrap_or_else(complain) as u8)
}

/// Such a radio has nothing to measure, and would wait for its peer for ever.
fn refuse_zeromq(plan: &Plan) -> Result<(), Stop> {
    match plan.radios.is_empty() || plan.radiates() {
        true => Ok(()),
        false => Err(Stop::usage(
            "a ZeroMQ radio has nothing to check or to calibrate: use `mayday serve`",
        )),
    }
}

/// Makes the folders of new runs, and says where the results went that were there.
fn make_room(out: &Path, folders: &[PathBuf], files: &[&str], deletes: bool) -> Result<(), Stop> {
    let shelf = report::folder::prepare(out, folders, files, deletes)
        .map_err(|error| Stop::usage(format!("--out {}: {error}", out.display())))?;
    if let Some(shelf) = shelf {
        say!(
            "Earlier results are now in {}",
            printable(&shelf.to_string_lossy())
        );
    }
    Ok(())
}

fn complain(Stop(status, problem): Stop) -> Status {
    eprintln!("mayday: {}", printable(&problem).replacen(REMEDY, "\n", 1));
    status
}
