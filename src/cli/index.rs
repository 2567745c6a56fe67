//! `joule index`: builds the tables of the pickup algorithm `pcpd`.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::{DecimalBytes, HumanDuration, ProgressBar, ProgressStyle};

use super::{Error, Exit, print};
use crate::files::FileError;
use crate::limits;
use crate::pickup::index::{Builder, file, usual_payloads_kg};
use crate::scenario::{self, Request, Runner};
use crate::search::Budget;
use crate::site::{CellGraph, Sites, fingerprint};

#[derive(Debug, clap::Args)]
pub struct Options {
    /// A file of pickup scenarios; they give the map and the robot
    file: PathBuf,
    /// Where to write the index [default: the scenarios' `index`, else FILE with the extension .pcpd]
    #[arg(long, short, value_name = "OUT.pcpd")]
    output: Option<PathBuf>,
    /// The payloads to build a table for [default: equal steps from 0 to the robot's limit]
    #[arg(long, value_name = "KG,KG,...", value_delimiter = ',')]
    payloads: Vec<f64>,
    /// Print the estimate of time and size, and build nothing
    #[arg(long)]
    estimate: bool,
}

/// One file to write, for one or more scenarios.
struct Job {
    path: PathBuf,
    /// Of the first of them.
    name: String,
    graph: CellGraph,
    heaviest_kg: f64,
    /// Whether all of them name this file.
    is_named: bool,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let jobs = options.jobs()?;
    if !options.estimate {
        jobs.iter().try_for_each(|job| file::check_destination(&job.path))?;
    }
    jobs.iter().try_for_each(|job| options.build(job))?;
    Ok(Exit::Done)
}

impl Options {
    fn jobs(&self) -> Result<Vec<Job>, Error> {
        let (mut runner, mut jobs) = (Runner::default(), Vec::<Job>::new());
        let sites = Sites::default();
        for scenario in scenario::read(&self.file)? {
            let problem = runner.problem(&scenario)?;
            let Request::Pickup(request) = &problem.request else { continue };
            let path = self.output.clone().or(request.index.clone());
            let path = path.unwrap_or_else(|| self.file.with_extension("pcpd"));
            let objects_kg: f64 = request.collect.iter().map(|kind| kind.mass_kg).sum();
            let heaviest_kg = request.payload_kg + objects_kg;
            let graph = CellGraph::new(sites.get(&problem.world.maps, &problem.robot))?;
            graph.site.robot.loaded_kg(heaviest_kg)?;
            let (name, is_named) = (scenario.name, request.index.as_ref() == Some(&path));
            match jobs.iter_mut().find(|job| job.path == path) {
                None => jobs.push(Job { path, name, graph, heaviest_kg, is_named }),
                Some(job) if can_share(&job.graph, &graph)? => {
                    job.heaviest_kg = job.heaviest_kg.max(heaviest_kg);
                    job.is_named &= is_named;
                }
                Some(job) => {
                    return Err(self.refusal(format!(
                        "{} and {name} differ in their map or robot; give each an `index` of its own",
                        job.name
                    )));
                }
            }
        }
        if jobs.is_empty() {
            return Err(self.refusal("holds no pickup scenario, and only those use an index"));
        }
        Ok(jobs)
    }

    fn build(&self, job: &Job) -> Result<(), Error> {
        let payloads_kg = match self.payloads.as_slice() {
            [] => usual_payloads_kg(&job.graph.site.robot, job.heaviest_kg),
            given => given.to_vec(),
        };
        let builder = Builder::new(&job.graph, payloads_kg).map_err(|why| self.refusal(why))?;
        let (path, cells, estimate) = (job.path.display(), builder.cells(), builder.estimate());
        let rounded = |kg: &f64| ((kg * 100.0).round() / 100.0).to_string();
        let payloads: Vec<_> = builder.payloads_kg.iter().map(rounded).collect();
        print(format_args!("{path}: {cells} cells, payloads of {} kg", payloads.join(", ")))?;
        print(format_args!(
            "estimate: {} on {} threads, and {} on disk and in memory",
            HumanDuration(estimate.time),
            rayon::current_num_threads(),
            DecimalBytes(estimate.bytes),
        ))?;
        if estimate.bytes > limits::INDEX_BYTES {
            return Err(self.refusal(format!(
                "the index would be over the limit of {}; crop the map or give fewer --payloads",
                DecimalBytes(limits::INDEX_BYTES)
            )));
        }
        if self.estimate {
            return Ok(());
        }

        let started = Instant::now();
        let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")?;
        let bar = ProgressBar::new((cells * payloads.len()) as u64).with_style(style);
        let index = builder.build(&|| bar.inc(1))?;
        bar.finish_and_clear();
        let bytes = DecimalBytes(file::write(&job.path, &index, &job.graph)?);
        print(format_args!("wrote {bytes} in {:.1} s", started.elapsed().as_secs_f64()))?;
        if !job.is_named {
            print(
                "to use it, name it in a scenario's `index`, or give it to `joule plan --index`",
            )?;
        }
        Ok(())
    }

    fn refusal(&self, why: impl ToString) -> Error {
        FileError::new(&self.file, why).into()
    }
}

fn can_share(a: &CellGraph, b: &CellGraph) -> Result<bool, Error> {
    let of_map = |graph| fingerprint::of_map(graph, &Budget::unlimited());
    Ok(std::sync::Arc::ptr_eq(&a.site, &b.site)
        || (fingerprint::of_robot(&a.site.robot) == fingerprint::of_robot(&b.site.robot)
            && of_map(a)? == of_map(b)?))
}
