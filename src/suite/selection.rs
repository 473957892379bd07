//! From a command line to its runs: scenarios, tags, sweeps, seeds and the shard.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::{Case, MAX_RUNS, Suite};
use crate::profile::builtin::SCENARIOS;
use crate::profile::{Lab, Plan, Profile, Scenario, choice};
use crate::report::{folder, overview};

/// Which runs are wanted.
#[derive(Debug, Clone, clap::Args)]
pub struct Selection {
    /// Built-in scenarios, scenario files, or folders of them
    #[arg(value_name = "NAME|FILE|DIR", required_unless_present_any = ["all", "tags"])]
    scenarios: Vec<String>,
    /// Run every built-in scenario that the lab can
    #[arg(long)]
    all: bool,
    /// Keep only the scenarios with one of these tags. Alone, it picks from the built-in ones
    #[arg(long = "tag", value_name = "TAG", value_delimiter = ',')]
    tags: Vec<String>,
    /// Leave out the scenarios with one of these tags
    #[arg(long = "skip-tag", value_name = "TAG", value_delimiter = ',')]
    skipped_tags: Vec<String>,
    /// The bench
    #[arg(long, value_name = "NAME|FILE", default_value = "virtual")]
    lab: String,
    /// Change a setting, such as air.snr_db=10. `mayday show virtual` lists them
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Run each scenario with each of these values. Several sweeps are multiplied
    #[arg(long = "sweep", value_name = "KEY=A,B,C")]
    sweeps: Vec<Sweep>,
    /// Decides every random choice
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Run each with this many seeds, from --seed on
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=MAX_RUNS as u64))]
    repeat: u64,
    /// Take only every Nth run, from the Ith on
    #[arg(
        long,
        value_name = "I/N",
        default_value = "1/1",
        hide_default_value = true
    )]
    shard: Shard,
}

/// The values of one setting, each as `KEY=VALUE`.
#[derive(Debug, Clone)]
pub struct Sweep(Vec<String>);

/// One of the parts that a suite is dealt into.
#[derive(Debug, Clone, Copy)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Sweep {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected KEY=A,B,C, such as air.snr_db=5,10,20";
        let (key, values) = text.split_once('=').ok_or(FORM)?;
        let mut assignments = Vec::new();
        for value in values
            .split(',')
            .map(str::trim)
            .filter(|value| !value.is_empty())
        {
            let assignment = format!("{}={value}", key.trim());
            if assignments.len() <= MAX_RUNS && !assignments.contains(&assignment) {
                assignments.push(assignment);
            }
        }
        (!assignments.is_empty())
            .then_some(Self(assignments))
            .ok_or(FORM)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .map(|(index, count)| (index.trim().parse(), count.trim().parse()));
        match numbers {
            Some((Ok(index @ 1..), Ok(count))) if index <= count => Ok(Self { index, count }),
            _ => Err("expected I/N with I from 1 to N, such as 2/4"),
        }
    }
}

impl Selection {
    /// Every profile is read and every setting tried, whichever shard it falls in.
    pub fn suite(&self) -> Result<Suite, String> {
        let lab = Lab::find(&self.lab).map_err(|error| error.to_string())?;
        let scenarios = self.tagged(self.scenarios()?)?;
        let factors = self.sweeps.iter().map(|sweep| sweep.0.len());
        let runs = factors
            .chain([scenarios.len(), self.repeat as usize])
            .fold(1, usize::saturating_mul);
        if runs > MAX_RUNS {
            return Err(format!(
                "that makes {runs} runs, and a suite has at most {MAX_RUNS}"
            ));
        }
        let (mut suite, mut taken) = (
            Suite {
                lab: lab.name.clone(),
                ..Suite::default()
            },
            overview::FILES.map(String::from).to_vec(),
        );
        let mut uses = BTreeMap::new();
        for (scenario, is_named) in scenarios {
            let plans = match self.plans(&scenario, &lab) {
                Ok(plans) => plans,
                Err(problem) if !is_named && self.is_beyond(&lab, &scenario) => {
                    suite.skipped.push((scenario.name, problem));
                    continue;
                }
                Err(problem) => return Err(problem),
            };
            let name = match *uses
                .entry(scenario.name.clone())
                .and_modify(|count| *count += 1)
                .or_insert(1)
            {
                1 => scenario.name.clone(),
                count => format!("{} ({count})", scenario.name),
            };
            let folder = folder::name(&scenario.name, &taken);
            taken.push(folder.to_lowercase());
            self.add_cases(&mut suite, plans, &name, Path::new(&folder));
        }
        if suite.cases.is_empty() {
            return Err(suite
                .skipped
                .pop()
                .map(|(_, problem)| problem)
                .unwrap_or_default());
        }
        let Shard { index, count } = self.shard;
        suite.cases = suite
            .cases
            .into_iter()
            .skip(index - 1)
            .step_by(count)
            .collect();
        suite.skipped.retain(|_| index == 1);
        Ok(suite)
    }

    /// Each with whether it was asked for by name.
    fn scenarios(&self) -> Result<Vec<(Scenario, bool)>, String> {
        let find = |name: &str| Scenario::find(name).map_err(|error| error.to_string());
        let builtins = SCENARIOS.iter().map(|(name, _)| *name);
        let mut scenarios = Vec::new();
        for name in builtins
            .clone()
            .filter(|_| self.all || self.scenarios.is_empty())
        {
            scenarios.push((find(name)?, false));
        }
        for name in &self.scenarios {
            // An earlier run's results may lie in a folder with a built-in scenario's name.
            if Path::new(name).is_dir() && !builtins.clone().any(|builtin| builtin == name) {
                scenarios.extend(
                    scenarios_in(Path::new(name))?
                        .into_iter()
                        .map(|it| (it, true)),
                );
            } else {
                scenarios.push((find(name)?, true));
            }
        }
        Ok(scenarios)
    }

    /// A tag that no scenario has is a slip, which would pass a suite by leaving it empty.
    fn tagged(
        &self,
        mut scenarios: Vec<(Scenario, bool)>,
    ) -> Result<Vec<(Scenario, bool)>, String> {
        let has = |scenario: &Scenario, tags: &[String]| {
            (scenario.all_tags().iter()).any(|own| tags.iter().any(|tag| choice::same(own, tag)))
        };
        for tag in self.tags.chunks(1) {
            if !scenarios.iter().any(|(scenario, _)| has(scenario, tag)) {
                let known = scenarios
                    .iter()
                    .flat_map(|(scenario, _)| scenario.all_tags());
                return Err(format!("--tag: {}", choice::unknown("tag", &tag[0], known)));
            }
        }
        scenarios.retain(|(it, _)| {
            (self.tags.is_empty() || has(it, &self.tags)) && !has(it, &self.skipped_tags)
        });
        match scenarios.is_empty() {
            true => Err("--skip-tag leaves no scenario".into()),
            false => Ok(scenarios),
        }
    }

    /// One for each variant.
    fn plans(&self, scenario: &Scenario, lab: &Lab) -> Result<Vec<Plan>, String> {
        let mut variants = vec![Vec::new()];
        for Sweep(values) in &self.sweeps {
            let longer = |start: &Vec<String>| {
                Vec::from_iter(values.chunks(1).map(|value| [start, value].concat()))
            };
            variants = variants.iter().flat_map(longer).collect();
        }
        let plan = |variant: Vec<String>| {
            let settings = [&self.settings[..], &variant].concat();
            let plan = Plan::new(scenario.clone(), lab.clone(), &settings, self.seed);
            plan.map(|plan| Plan { variant, ..plan })
                .map_err(|error| error.to_string())
        };
        variants.into_iter().map(plan).collect()
    }

    /// Whether it needs what the lab lacks: a cell, or the virtual air.
    fn is_beyond(&self, lab: &Lab, scenario: &Scenario) -> bool {
        let alone = Plan::new(scenario.clone(), lab.clone(), &[], self.seed);
        let is_for_bench =
            |text: &&String| text.starts_with("handset.") || text.starts_with("radio.");
        let bench = Vec::from_iter(self.settings.iter().filter(is_for_bench).cloned());
        alone.is_err() || Plan::new(scenario.clone(), lab.clone(), &bench, self.seed).is_err()
    }

    fn add_cases(&self, suite: &mut Suite, plans: Vec<Plan>, name: &str, folder: &Path) {
        let mut taken = Vec::new();
        for plan in plans {
            let variant =
                (!plan.variant.is_empty()).then(|| folder::name(&plan.variant.join(","), &taken));
            taken.extend(variant.as_deref().map(str::to_lowercase));
            for seed in (0..self.repeat).map(|step| self.seed.wrapping_add(step)) {
                let repetition = (self.repeat > 1).then(|| format!("seed-{seed}"));
                let details =
                    Vec::from_iter(plan.variant.iter().chain(&repetition).map(String::as_str));
                suite.cases.push(Case {
                    plan: suite.plans.len(),
                    seed,
                    name: match details.is_empty() {
                        true => name.to_owned(),
                        false => format!("{name} [{}]", details.join(", ")),
                    },
                    folder: variant
                        .iter()
                        .chain(&repetition)
                        .fold(folder.to_owned(), |path, part| path.join(part)),
                });
            }
            suite.plans.push(plan);
        }
    }
}

/// The folder's scenario files, by name. Labs and hidden files among them are passed over.
fn scenarios_in(folder: &Path) -> Result<Vec<Scenario>, String> {
    let refuse = |problem: &str| format!("{}: {problem}", folder.display());
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .map_err(|error| refuse(&error.to_string()))?;
    paths.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.to_lowercase().ends_with(".toml") && !name.starts_with('.')
    });
    paths.sort();
    let mut scenarios = Vec::new();
    for path in paths {
        if let Profile::Scenario(scenario) =
            Profile::load(&path).map_err(|error| error.to_string())?
        {
            scenarios.push(scenario);
        }
    }
    if scenarios.is_empty() {
        return Err(refuse("this folder has no scenario in a .toml file"));
    }
    Ok(scenarios)
}
