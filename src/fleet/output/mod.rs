//! From vertices per time step back to poses, energies and charges.
//!
//! The solvers know only cell centres. The slides between those and the real starts and goals are
//! added to the cost and to its bound alike.

mod tracks;

use rustc_hash::FxHashSet;

use self::tracks::Tracks;
use crate::fleet::charge::{BatteryModel, Endurance, SLACK_SOC, Source};
use crate::fleet::floor::SLIDE_CELLS;
use crate::fleet::instance::{Agent, Instance};
use crate::fleet::{Objective, Path, Plan, Request, RobotPlan, Solution};
use crate::geometry::Position;
use crate::plan::{Failure, PathPose, Status, face_along};
use crate::search::Budget;

const KEPT_FROM_GOAL: &str =
    "a wall, another robot, a person's route or its charge keeps it from the rest";

pub fn plan(
    instance: &Instance,
    request: &Request,
    solution: Solution,
    budget: &Budget,
) -> Result<Plan, Failure> {
    let steps = |paths: &[Path]| paths.iter().map(Vec::len).sum::<usize>();
    let solved_steps = steps(&solution.paths);
    let tracks = Tracks::new(instance, request, solution.paths);
    tracks.require_near_goals()?;
    let paths = &tracks.paths;
    // The solver's proof does not cover waits for a last slide.
    let proved = solution.proved && steps(paths) == solved_steps;

    let robots = || 0..paths.len();
    let objective = request.objective;
    let slides_j: Vec<Vec<f64>> = robots().map(|i| tracks.slides_j(i).concat()).collect();
    let of_slides = |joules: &Vec<f64>| {
        joules.iter().map(|&energy_j| objective.of_slide(energy_j, instance.step_s)).sum::<f64>()
    };
    let slides: f64 = slides_j.iter().map(of_slides).sum();
    let of_path = |i: usize| {
        instance.cost(&instance.agents[i], &paths[i]) + objective.per_joule() * tracks.docking_j(i)
    };
    let on_grid: f64 = robots().map(of_path).sum();
    let bound = instance.lower_bound(budget).min(on_grid);
    let is_best = !instance.floor.is_slowed && (proved || on_grid <= bound * (1.0 + 1e-9));
    let status = Status::of_plan(is_best && robots().all(|i| tracks.arrives(i)));

    let (mut robots, mut warnings, mut left_behind) = (Vec::new(), solution.warnings, Vec::new());
    for (i, agent) in instance.agents.iter().enumerate() {
        let path = tracks.poses(i);
        warnings.extend(tracks.warnings(i, &path));
        let status = match &agent.charge.endurance {
            Endurance::Stays(why) if !tracks.arrives(i) => {
                left_behind.push(format!("{} stays where it is: {why}", agent.name));
                Status::BatteryLow
            }
            _ => status,
        };
        let driven_j = agent.energy.exact.of_path(&instance.floor, agent.heading, &paths[i]);
        let energy_j = driven_j + tracks.docking_j(i) + slides_j[i].iter().sum::<f64>();
        robots.push(RobotPlan {
            name: agent.name.clone(),
            status,
            energy_j,
            margin_j: request.robots[i].robot.margin_j(energy_j),
            travel_time_s: solution.travel_times_s.get(i).copied(),
            path,
        });
    }
    warnings.extend(
        instance.floor.unusable_chargers.iter().map(|why| format!("{why}, so it is not used")),
    );
    let mut said = FxHashSet::default();
    warnings.retain(|warning| said.insert(warning.clone()));
    let arrivals = || robots.iter().map(|robot| robot.path.len() - 1);
    Ok(Plan {
        status: if left_behind.is_empty() { status } else { Status::BatteryLow },
        message: (!left_behind.is_empty()).then(|| left_behind.join("; ")),
        warnings,
        energy_j: robots.iter().map(|robot| robot.energy_j).sum(),
        margin_j: robots.iter().map(|robot| robot.margin_j).sum(),
        sum_of_costs: arrivals().sum(),
        makespan: arrivals().max().unwrap_or(0),
        cost: on_grid + slides,
        lower_bound: bound + slides,
        lower_bound_j: (request.objective == Objective::Energy).then_some(bound + slides),
        step_s: instance.step_s,
        cell_m: instance.floor.grid.cell_x_m,
        first_plan_time_s: solution.first_plan_time.as_secs_f64(),
        robots,
        on_lanes: false,
        pace: Some((instance.floor.grid, instance.step_s)),
    })
}

impl Tracks<'_> {
    /// The energies of a track's steps before it is on the grid, and of those after it has left.
    fn slides_j(&self, i: usize) -> [Vec<f64>; 2] {
        let (track, instance) = (&self.places[i], self.instance);
        let (joined, last) = (instance.floor.join_steps, track.len() - 1);
        let left = joined + self.paths[i].len() - 1;
        [&track[..=joined.min(last)], &track[left.min(last)..]]
            .map(|poses| instance.agents[i].vehicle.slides_j(poses, instance.step_s).collect())
    }

    /// The work at the wheels in docks.
    fn docking_j(&self, i: usize) -> f64 {
        let steps = self.paths[i].windows(2).filter(|_| self.instance.floor.has_berths());
        steps.fold(0.0, |sum, step| sum + self.instance.docking_j(&self.instance.agents[i], step))
    }

    fn socs(&self, i: usize, model: &BatteryModel) -> Vec<f64> {
        let agent = &self.instance.agents[i];
        let Some(soc) = self.request.robots[i].soc else { return Vec::new() };
        let spend = |socs: &mut Vec<f64>, joules: Vec<f64>| {
            for energy_j in joules {
                socs.push(model.soc_after(socs[socs.len() - 1], energy_j));
            }
        };
        let ([before, after], mut socs) = (self.slides_j(i), vec![soc]);
        spend(&mut socs, before);
        let on_grid = self.instance.charge_along(agent, model, &self.paths[i]);
        socs.extend(on_grid.into_iter().skip(1));
        spend(&mut socs, after);
        socs
    }

    fn poses(&self, i: usize) -> Vec<PathPose> {
        let (member, agent) = (&self.request.robots[i], &self.instance.agents[i]);
        let floor = &self.instance.floor;
        let socs = agent.charge.predicted.map(|model| self.socs(i, &model)).unwrap_or_default();
        let pose = |(step, &Position { point, .. }): (usize, &Position)| PathPose {
            z: agent.vehicle.site.height_m(point),
            t: Some(step as f64 * self.instance.step_s),
            soc: member.soc_map.as_ref().map_or(socs.get(step).copied(), |map| map.value_at(point)),
            ..PathPose::at(point)
        };
        let mut poses: Vec<_> = self.places[i].iter().enumerate().map(pose).collect();
        face_along(&mut poses, member.start.yaw, None);
        let mut turn = |step: usize, yaw: Option<f64>| {
            if let Some((pose, yaw)) = poses.get_mut(step).zip(yaw) {
                pose.yaw = yaw;
            }
        };
        for (step, pair) in (floor.join_steps..).zip(self.paths[i].windows(2)) {
            let dock = (pair[0] == pair[1]).then(|| floor.charger_on(pair[0])).flatten();
            [step, step + 1]
                .into_iter()
                .for_each(|step| turn(step, dock.and_then(|dock| dock.yaw)));
        }
        self.places[i].iter().enumerate().for_each(|(step, place)| turn(step, place.yaw));
        turn(0, member.start.yaw);
        let turns_at_goal = self.arrives(i) || !agent.charge.stays();
        turn(self.places[i].len() - 1, member.goal.yaw.filter(|_| turns_at_goal));
        poses
    }

    fn warnings(&self, i: usize, poses: &[PathPose]) -> Vec<String> {
        let Agent { name, charge, vehicle, .. } = &self.instance.agents[i];
        let mut warnings = vehicle.site.warnings(name, poses.iter().map(PathPose::pose));
        if let Source::Model(model) = &charge.source
            && charge.may_use_reserve()
            && self.socs(i, model).iter().skip(1).any(|&soc| soc < charge.reserve - SLACK_SOC)
        {
            warnings.push(format!(
                "{name} can reach no charger above its reserve, and uses the reserve to go to the nearest"
            ));
        }
        if !self.arrives(i) && !charge.stays() {
            warnings.push(format!(
                "{name} stops at the centre of a cell, {:.2} m from its goal: {KEPT_FROM_GOAL}",
                self.short_m(i)
            ));
        }
        warnings
    }

    /// A robot may stop a slide short of its goal, but not a whole approach.
    fn require_near_goals(&self) -> Result<(), Failure> {
        let most_m = SLIDE_CELLS * self.instance.floor.grid.cell_x_m;
        let mut agents = self.instance.agents.iter().enumerate();
        let Some((i, agent)) =
            agents.find(|&(i, it)| !it.charge.stays() && self.short_m(i) > most_m)
        else {
            return Ok(());
        };
        let (name, goal) = (&agent.name, self.request.robots[i].goal.point);
        let message = format!(
            "no plan was found that takes {name} from the fleet's grid to its goal at {goal}: {KEPT_FROM_GOAL}; move the goal into the open"
        );
        Err(Status::Timeout.because(message).at(goal))
    }
}
