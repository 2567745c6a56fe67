//! `joule plan`.

use std::path::{Path, PathBuf};

use super::{Error, Exit, complain, draw, numbered, print, progress};
use crate::files::{self, FileError};
use crate::plan::{Status, invalid};
use crate::report::{self, GeoJson, Page, Scene};
use crate::scenario::{self, Outcome, Runner, Scenario, Task};
use crate::site::Sites;

#[derive(Debug, clap::Args)]
pub struct Options {
    /// Scenario files; each may hold several YAML documents
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one line of JSON per scenario, and nothing else
    #[arg(long)]
    json: bool,
    /// Write one self-contained web page that shows every scenario and plays its plan
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Save pickup routes on georeferenced terrain in longitude and latitude
    #[arg(long, value_name = "OUT.geojson")]
    geojson: Option<PathBuf>,
    /// Draw the plan; later scenarios go to OUT-2.png and so on
    #[arg(long, value_name = "OUT.png")]
    image: Option<PathBuf>,
    /// Use this algorithm, whatever the scenarios say
    #[arg(long, value_name = "NAME")]
    algorithm: Option<String>,
    /// Use this file from `joule index` for `pcpd`, whatever the scenarios say
    #[arg(long, value_name = "FILE", value_parser = |path: &str| std::path::absolute(path))]
    index: Option<PathBuf>,
    /// Add a smoothed, any-angle route to each pickup plan
    #[arg(long)]
    smooth: bool,
    /// Use this time limit, whatever the scenarios say
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
}

/// A scenario, or the name of a file that cannot be read and the reason.
type Entry = Result<Scenario, (String, String)>;

pub fn run(options: &Options) -> Result<Exit, Error> {
    options.require_outputs()?;
    progress::showing(|line| {
        let scenarios = options.scenarios();
        if options.geojson.is_some() {
            require_geography(&scenarios)?;
        }
        let mut runner = Runner::expecting(scenarios.iter().flatten());
        let (mut page, mut routes) = (Page::default(), GeoJson::default());
        let mut exit = Exit::Done;
        // A file that cannot be made must not cost the user the remaining plans and files.
        let attempt = |result: Result<(), Error>| {
            result
                .map_err(|error| line.aside(|| complain(error)))
                .map_or(Exit::BadInput, |()| Exit::Done)
        };
        for (index, scenario) in scenarios.iter().enumerate() {
            let outcome = match scenario {
                Ok(scenario) => {
                    let title = format!("[{}/{}] {}", index + 1, scenarios.len(), scenario.name);
                    runner.run(scenario, &line.begin(&title))
                }
                Err((name, message)) => Outcome::refused(name.clone(), invalid(message)),
            };
            exit = exit.max(line.aside(|| options.tell(&outcome))?);
            exit = exit.max(attempt(options.draw(&outcome, index)));
            if options.report.is_some() {
                exit = exit.max(attempt(page.add(&outcome).map_err(Error::from)));
            }
            if options.geojson.is_some() {
                exit = exit.max(attempt(routes.add(&outcome).map_err(Error::from)));
            }
        }
        if let Some(path) = &options.report {
            exit = exit.max(attempt(save(path, &page.html())));
        }
        match (&options.geojson, routes.text()) {
            (Some(path), Some(text)) => exit = exit.max(attempt(save(path, &text))),
            (Some(path), None) => {
                line.aside(|| complain(FileError::new(path, "not written: there is no route")));
            }
            (None, _) => {}
        }
        Ok(exit)
    })
}

fn save(path: &Path, text: &str) -> Result<(), Error> {
    Ok(files::write_atomically(path, text.as_bytes())?)
}

/// Scenarios that are wrong in other ways are left for their turn, when they get a result.
fn require_geography(scenarios: &[Entry]) -> Result<(), Error> {
    let mut runner = Runner::default();
    for scenario in scenarios.iter().flatten() {
        if let Ok(problem) = runner.problem(scenario) {
            GeoJson::accepts(&problem)
                .map_err(|why| format!("--geojson: {}: {why}", scenario.name))?;
        }
    }
    Ok(())
}

impl Options {
    /// Finds out before planning what would otherwise show only after it.
    fn require_outputs(&self) -> Result<(), FileError> {
        let identity = |path: &PathBuf| path.canonicalize().or(std::path::absolute(path)).ok();
        let mut taken: Vec<_> = self.files.iter().map(identity).collect();
        for path in [&self.report, &self.geojson, &self.image].into_iter().flatten() {
            files::require_writable(path)?;
            if taken.contains(&identity(path)) {
                return Err(FileError::new(path, "is also a scenario file or another output"));
            }
            taken.push(identity(path));
        }
        Ok(())
    }

    fn scenarios(&self) -> Vec<Entry> {
        let mut all = Vec::new();
        for file in &self.files {
            match scenario::read(file) {
                Ok(scenarios) => all.extend(scenarios.into_iter().map(Ok)),
                Err(error) => all.push(Err((
                    file.file_stem().unwrap_or_default().to_string_lossy().into(),
                    error.to_string(),
                ))),
            }
        }
        for keys in all.iter_mut().flatten().flat_map(|scenario| &mut scenario.keys) {
            keys.algorithm = self.algorithm.clone().or(keys.algorithm.take());
            if keys.task == Task::Pickup {
                keys.index = self.index.clone().or(keys.index.take());
                keys.smooth = self.smooth.then_some(true).or(keys.smooth);
            }
            keys.time_limit_s = self.time_limit.or(keys.time_limit_s);
        }
        all
    }

    fn tell(&self, outcome: &Outcome) -> Result<Exit, Error> {
        let refusal = outcome
            .result
            .as_ref()
            .err()
            .filter(|failure| failure.status == Status::InvalidRequest);
        if self.json {
            print(outcome.to_line())?;
        } else if refusal.is_none() {
            print(report::summary(outcome))?;
        }
        Ok(match refusal {
            Some(failure) => {
                complain(format_args!("{}: {failure}", outcome.name));
                Exit::BadInput
            }
            None if outcome.status().is_success() => Exit::Done,
            None => Exit::NoPlan,
        })
    }

    fn draw(&self, outcome: &Outcome, index: usize) -> Result<(), Error> {
        let Some(problem) =
            outcome.problem.as_ref().filter(|_| outcome.status() != Status::InvalidRequest)
        else {
            return Ok(());
        };
        if let Some(path) = &self.image {
            draw(
                &Scene::of(problem, outcome.result.as_ref(), &Sites::default()),
                &numbered(path, index),
            )?;
        }
        Ok(())
    }
}
