//! From the fields that fleet goals share to a planner's request, with what the goal leaves out
//! taken from the robots' topics.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use r2r::geometry_msgs::msg::{PointStamped, PoseStamped};
use r2r::joule_nav::msg::{self, FleetRobot, FleetWeights};

use super::roster::{Entry, Link, Roster};
use crate::files::text::excerpt;
use crate::fleet::{Algorithm, Member, Mover, Objective, Request, Weights};
use crate::geometry::Position;
use crate::plan::invalid;
use crate::robot::{Profile, Robot};
use crate::ros::convert;
use crate::ros::planner::{Job, Outlook};
use crate::ros::refusal::Refusal;

/// A message explains this many robots' troubles, and only names the rest.
const MOST_EXPLAINED: usize = 3;

pub struct Task<'a> {
    pub robots: &'a [FleetRobot],
    pub objective: &'a str,
    pub weights: &'a FleetWeights,
    pub chargers: &'a [PointStamped],
    pub charger_poses: &'a [PoseStamped],
    pub goal_tolerance_m: f64,
    pub people: &'a [msg::Mover],
    pub carts: &'a [msg::Mover],
    pub algorithm: &'a str,
    pub seed: u64,
}

/// A request, with a link and an outlook for each of its robots.
pub struct Enrolled {
    pub request: Request,
    pub links: Vec<Arc<Link>>,
    pub outlooks: Vec<Outlook>,
}

/// The [`Task`] of any goal that has its fields.
macro_rules! task_of {
    ($goal:expr) => {
        $crate::ros::fleet::Task {
            robots: &$goal.robots,
            objective: &$goal.objective,
            weights: &$goal.weights,
            chargers: &$goal.chargers,
            charger_poses: &$goal.charger_poses,
            goal_tolerance_m: $goal.goal_tolerance_m,
            people: &$goal.people,
            carts: &$goal.carts,
            algorithm: &$goal.algorithm,
            seed: $goal.seed,
        }
    };
}
pub(in crate::ros) use task_of;

impl Task<'_> {
    /// The request, with an automatic cell size and no rings.
    pub fn request(&self, job: &mut Job, roster: &Arc<Roster>) -> Result<Enrolled, Refusal> {
        // What can be refused without a robot's topics comes first: topics are never destroyed.
        let mut request = Request {
            algorithm: Algorithm::named(self.algorithm).map_err(Refusal::unknown_algorithm)?,
            objective: self.objective()?,
            chargers: job.chargers(self.chargers, self.charger_poses)?,
            goal_tolerance_m: self.goal_tolerance_m,
            people: movers(job, "people", self.people)?,
            carts: movers(job, "carts", self.carts)?,
            robots: self.members(job)?,
            seed: self.seed,
            ..Request::default()
        };
        let entry = |(given, member): (&FleetRobot, &Member)| Entry {
            name: given.name.clone(),
            listen: !given.use_start || lacks_charge(member),
        };
        let entries: Vec<_> = self.robots.iter().zip(&request.robots).map(entry).collect();
        let links = roster.enrol(job, &entries)?;
        links.iter().zip(&request.robots).for_each(|(link, member)| link.describe(&member.robot));
        // Poses come last, as they go stale soonest.
        measure_charges(job, &links, &mut request.robots)?;
        let outlooks = derate(job, &links, &mut request.robots);
        self.locate(job, &links, &mut request.robots)?;
        Ok(Enrolled { request, links, outlooks })
    }

    fn objective(&self) -> Result<Objective, Refusal> {
        let plain = match self.objective {
            "" | "energy" => Objective::Energy,
            "time" => Objective::Time,
            other => {
                let other = excerpt(other);
                return Err(
                    invalid(format!("the objective `{other}` is not energy or time")).into()
                );
            }
        };
        let &FleetWeights { energy, time, obstacle } = self.weights;
        let weights = Weights { energy, time, obstacle };
        Ok(if weights == Weights::default() { plain } else { Objective::Blend(weights) })
    }

    /// The robots as far as the goal describes them. One without a start stands on its goal for now.
    fn members(&self, job: &Job) -> Result<Vec<Member>, Refusal> {
        if self.robots.is_empty() {
            return Err(invalid("the goal has no robots").into());
        }
        let mut profiles = HashMap::from([("", (*job.robot).clone())]);
        let mut members = Vec::new();
        for given in self.robots {
            let name = &given.name;
            if !profiles.contains_key(given.profile.as_str()) {
                let robot =
                    profile(&given.profile).map_err(|why| invalid(format!("{name}: {why}")));
                profiles.insert(&given.profile, robot?);
            }
            let goal = job.position(&format!("the goal of {name}"), &given.goal)?;
            let start = || job.position(&format!("the start of {name}"), &given.start);
            members.push(Member {
                name: name.clone(),
                robot: profiles[given.profile.as_str()].clone(),
                payload_kg: given.payload_kg,
                start: if given.use_start { start()? } else { goal },
                goal,
                soc: given.use_soc.then_some(given.soc),
                soc_map: None,
            });
        }
        Ok(members)
    }

    fn locate(
        &self,
        job: &Job,
        links: &[Arc<Link>],
        members: &mut [Member],
    ) -> Result<(), Refusal> {
        let wanted = (0..links.len()).filter(|&index| !self.robots[index].use_start);
        let (poses, troubles) =
            survey(job, "waiting for poses", job.transform_wait(), links, wanted, |link| {
                link.pose(&job.host.frames)
            });
        if let Some(troubles) = troubles {
            return Err(Refusal::tf(format!("no pose is known for {troubles}")));
        }
        for (index, pose) in poses {
            members[index].start = Position::from(convert::planar(&pose));
        }
        Ok(())
    }
}

fn lacks_charge(member: &Member) -> bool {
    member.soc.is_none() && member.robot.battery.is_some()
}

fn measure_charges(
    job: &mut Job,
    links: &[Arc<Link>],
    members: &mut [Member],
) -> Result<(), Refusal> {
    let wanted = (0..links.len()).filter(|&index| lacks_charge(&members[index]));
    let (charges, troubles) =
        survey(job, "waiting for batteries", job.battery_wait(), links, wanted, Link::soc);
    for (index, soc) in charges {
        members[index].soc = Some(soc);
    }
    let Some(troubles) = troubles else { return Ok(()) };
    let mut bounded = Vec::new();
    for (member, link) in members.iter_mut().zip(links).filter(|(it, _)| lacks_charge(it)) {
        member.soc = link.battery().and_then(|battery| battery.soc_bound());
        bounded.extend(member.soc.map(|_| link.name.as_str()));
    }
    let are_all_bounded = !members.iter().any(lacks_charge);
    job.go_without_charge(&troubles, are_all_bounded)?;
    if !are_all_bounded && !bounded.is_empty() {
        job.warnings
            .push(format!("but the last readings bound the charges of {}", bounded.join(", ")));
    }
    Ok(())
}

/// Gives each member the battery that it has been seen to have.
fn derate(job: &mut Job, links: &[Arc<Link>], members: &mut [Member]) -> Vec<Outlook> {
    let (mut outlooks, mut unusual) = (Vec::new(), Vec::new());
    for (Member { name, robot, .. }, link) in members.iter_mut().zip(links) {
        let outlook =
            link.battery().map_or_else(|| Outlook::by_profile(robot), |it| it.outlook(robot));
        robot.battery = outlook.battery;
        let warnings = outlook.warnings();
        if !warnings.is_empty() {
            if unusual.len() < MOST_EXPLAINED {
                job.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
            }
            unusual.push(name.as_str());
        }
        outlooks.push(outlook);
    }
    if unusual.len() > MOST_EXPLAINED {
        let names = unusual[MOST_EXPLAINED..].join(", ");
        job.warnings.push(format!(
            "the batteries of {names} differ from their profiles too; see `diagnostics`"
        ));
    }
    outlooks
}

/// Reads the `wanted` robots all at one moment, waiting for `patience` or while a silent one is new.
/// Returns the readings by index, and the robots that gave none with their reasons.
fn survey<T>(
    job: &Job,
    stage: &'static str,
    patience: Duration,
    links: &[Arc<Link>],
    wanted: impl Iterator<Item = usize> + Clone,
    read: impl Fn(&Link) -> Result<T, String>,
) -> (Vec<(usize, T)>, Option<String>) {
    let silent = wanted.clone().map(|index| &links[index]).filter(|link| read(link).is_err());
    let patience = silent.map(|link| link.grace()).fold(patience, Duration::max);
    let attempt = || {
        let (mut readings, mut troubles) = (Vec::new(), Vec::new());
        for index in wanted.clone() {
            let name = &links[index].name;
            match read(&links[index]) {
                Ok(reading) => readings.push((index, reading)),
                Err(why) if troubles.len() < MOST_EXPLAINED => {
                    troubles.push(format!("{name} ({why})"));
                }
                Err(_) => troubles.push(name.clone()),
            }
        }
        if troubles.is_empty() { Ok(readings) } else { Err((readings, troubles.join(", "))) }
    };
    match job.patiently(stage, patience, attempt) {
        Ok(readings) => (readings, None),
        Err((readings, troubles)) => (readings, Some(troubles)),
    }
}

fn profile(name: &str) -> Result<Robot, String> {
    // Reading a pipe or a device could block for ever, beyond the reach of cancellation.
    if std::fs::metadata(name).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Err(format!("the profile {name} is not a regular file"));
    }
    Profile::named(name).robot(Path::new(""))
}

fn movers(job: &Job, what: &str, movers: &[msg::Mover]) -> Result<Vec<Mover>, Refusal> {
    let mover = |(index, mover): (usize, &msg::Mover)| {
        let route = job.points(&format!("{what}[{index}].route"), &mover.route)?;
        Ok(Mover { route, repeat: mover.repeat })
    };
    movers.iter().enumerate().map(mover).collect()
}
