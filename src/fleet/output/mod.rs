//! From vertices per time step back to poses, energies and charges.
//!
//! The solvers know only cell centres. The slides between those and the real starts and goals are
//! added to the cost and to its bound alike.

mod tracks;

use self::tracks::Tracks;
use crate::fleet::charge::{Endurance, Source, slide_j};
use crate::fleet::instance::Instance;
use crate::fleet::{Objective, Path, Plan, Request, RobotPlan, Solution};
use crate::geometry::Point;
use crate::map::Maps;
use crate::plan::{Failure, PathPose, Status, face_along, tight_start_warning};
use crate::search::Budget;

pub fn plan(
    instance: &Instance,
    maps: &Maps,
    request: &Request,
    solution: Solution,
    budget: &Budget,
) -> Result<Plan, Failure> {
    let steps = |paths: &[Path]| paths.iter().map(Vec::len).sum::<usize>();
    let solved_steps = steps(&solution.paths);
    let tracks = Tracks::new(instance, maps, request, solution.paths);
    let paths = &tracks.paths;
    // The solver's proof does not cover waits for a last slide.
    let proved = solution.proved && steps(paths) == solved_steps;

    let on_grid: f64 =
        instance.agents.iter().zip(paths).map(|(agent, path)| instance.cost(agent, path)).sum();
    let bound = instance.lower_bound(budget).min(on_grid);
    let slides: f64 = (0..paths.len()).map(|i| tracks.cost_of_slides(i)).sum();
    let all_arrive = (0..paths.len()).all(|i| tracks.arrives(i));
    let status = Status::of_plan(all_arrive && (proved || on_grid <= bound * (1.0 + 1e-9)));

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
        robots.push(RobotPlan {
            name: agent.name.clone(),
            status,
            energy_j: driven_j + tracks.slides(i).map(|(_, joules)| joules).sum::<f64>(),
            travel_time_s: solution.travel_times_s.get(i).copied(),
            path,
        });
    }
    let arrivals = || robots.iter().map(|robot| robot.path.len() - 1);
    Ok(Plan {
        status: if left_behind.is_empty() { status } else { Status::BatteryLow },
        message: (!left_behind.is_empty()).then(|| left_behind.join("; ")),
        warnings,
        energy_j: robots.iter().map(|robot| robot.energy_j).sum(),
        sum_of_costs: arrivals().sum(),
        makespan: arrivals().max().unwrap_or(0),
        cost: on_grid + slides,
        lower_bound: bound + slides,
        lower_bound_j: (request.objective == Objective::Energy).then_some(bound + slides),
        step_s: instance.step_s,
        cell_m: instance.floor.grid.cell_x_m,
        first_plan_time_s: solution.first_plan_time.as_secs_f64(),
        robots,
        grid: Some(instance.floor.grid),
    })
}

impl Tracks<'_> {
    /// The steps of a track that end a slide, each with its energy.
    fn slides(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (track, join_steps) = (&self.places[i], self.instance.floor.join_steps);
        let ends = [join_steps, join_steps + self.paths[i].len()];
        ends.into_iter().filter(|step| (1..track.len()).contains(step)).map(move |step| {
            let (member, step_s) = (&self.request.robots[i], self.instance.step_s);
            (step, slide_j(member, self.maps, track[step - 1], track[step], step_s))
        })
    }

    fn cost_of_slides(&self, i: usize) -> f64 {
        let price = |(_, joules)| match self.request.objective {
            Objective::Energy => joules,
            Objective::Time => 1.0,
            Objective::Blend(weights) => {
                weights.energy * joules + weights.time * self.instance.step_s
            }
        };
        self.slides(i).map(price).sum()
    }

    fn poses(&self, i: usize) -> Vec<PathPose> {
        let (member, agent) = (&self.request.robots[i], &self.instance.agents[i]);
        let socs: Vec<f64> = match (&agent.charge.source, member.soc) {
            (Source::Model(model), Some(soc)) => {
                let on_grid = self.instance.charge_along(agent, &self.paths[i]).unwrap_or_default();
                let last = on_grid.last().map(|soc| soc - model.last_slide_soc);
                let before = std::iter::repeat_n(soc, self.instance.floor.join_steps);
                before.chain(on_grid).chain(last).collect()
            }
            _ => Vec::new(),
        };
        let pose = |(step, &at): (usize, &Point)| PathPose {
            z: self.maps.elevation.as_ref().and_then(|terrain| terrain.interpolate(at)),
            t: Some(step as f64 * self.instance.step_s),
            soc: member.soc_map.as_ref().map_or(socs.get(step).copied(), |map| map.value_at(at)),
            ..PathPose::at(at)
        };
        let mut poses: Vec<_> = self.places[i].iter().enumerate().map(pose).collect();
        let turns_at_goal = self.arrives(i) || !agent.charge.stays();
        face_along(&mut poses, member.start.yaw, member.goal.yaw.filter(|_| turns_at_goal));
        poses
    }

    fn warnings(&self, i: usize, poses: &[PathPose]) -> Vec<String> {
        let (member, charge) = (&self.request.robots[i], &self.instance.agents[i].charge);
        let (name, mut warnings) = (&member.name, Vec::new());
        if self.maps.walls().is_some_and(|w| !w.fits(member.start.point, member.robot.radius_m)) {
            warnings.push(tight_start_warning(name));
        }
        let is_low = |pose: &PathPose| pose.soc.is_some_and(|soc| soc < charge.reserve - 1e-9);
        if charge.may_use_reserve() && poses.iter().skip(1).any(is_low) {
            warnings.push(format!(
                "{name} can reach no charger above its reserve, and uses the reserve to go to the nearest"
            ));
        }
        if !self.arrives(i) && !charge.stays() {
            warnings.push(format!(
                "{name} stops at the centre of a cell, {:.2} m from its goal: a wall, another robot, a person's route or its charge keeps it from the rest",
                self.short_m(i)
            ));
        }
        warnings
    }
}
