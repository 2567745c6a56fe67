//! From a timetable to a pose and a charge for every robot at every step.

use super::charging::{Endurance, is_on_charger};
use super::ends::Ends;
use super::people::Traffic;
use super::search::Found;
use super::{Scene, Step, top_speed_mps};
use crate::fleet::{Objective, Plan, RobotPlan};
use crate::geometry::Pose;
use crate::limits;
use crate::plan::{Failure, PathPose, Status, require_count};

pub fn plan(scene: &Scene, ends: &Ends, traffic: &Traffic, found: &Found) -> Result<Plan, Failure> {
    let (request, departures) = (scene.request, &found.timetable.departures);
    let steps = departures.iter().map(|it| (it.start + it.drive.steps() - it.stood_from) as usize);
    require_count(
        "steps in the plan",
        steps.fold(0, usize::saturating_add),
        limits::ALL_MOVER_STEPS,
    )?;
    let (mut robots, mut warnings, mut left_behind) = (Vec::new(), Vec::new(), Vec::new());
    let (mut cost, mut lower_bound) = (0.0, 0.0);
    for (robot, member) in request.robots.iter().enumerate() {
        let (mut own, name) = (robot_plan(scene, ends, found, robot), &member.name);
        let site = &scene.vehicles[robot].site;
        warnings.extend(site.warnings(name, own.path.iter().map(PathPose::pose)));
        cost += scene.cost(own.energy_j, own.path.len() as Step - 1);
        if let Endurance::Stays(why) = &found.endurances[robot] {
            own.status = Status::BatteryLow;
            left_behind.push(format!("{name} stays where it is: {why}"));
        } else if found.timetable.departures.iter().any(|it| it.robot == robot && it.uses_reserve) {
            warnings.push(format!(
                "{name} can reach no charger above its reserve, and uses the reserve to go to the nearest"
            ));
        }
        // No way is cheaper than the straight one, at full speed and with no turn.
        let run_m = own.path[0].point().distance(own.path[own.path.len() - 1].point());
        let least_j = run_m * site.least_j_per_m(scene.vehicles[robot].mass_kg);
        lower_bound +=
            scene.cost(least_j, (run_m / (member.robot.speed_mps * scene.step_s)) as Step);
        robots.push(own);
    }
    let unusable = unusable_chargers(scene);
    left_behind
        .extend(unusable.iter().filter(|_| !left_behind.is_empty()).cloned().collect::<Vec<_>>());
    warnings.extend(unusable.into_iter().map(|why| format!("{why}, so it is not used")));
    warnings.extend((!found.heeds_carts).then(|| {
        "no plan was found that keeps clear of the carts, so robots may have to wait for them"
            .into()
    }));
    let mut said = rustc_hash::FxHashSet::default();
    warnings.retain(|warning| said.insert(warning.clone()));

    let arrivals = || robots.iter().map(|robot| robot.path.len() - 1);
    Ok(Plan {
        status: if left_behind.is_empty() { Status::Feasible } else { Status::BatteryLow },
        message: (!left_behind.is_empty()).then(|| left_behind.join("; ")),
        warnings,
        energy_j: robots.iter().map(|robot| robot.energy_j).sum(),
        margin_j: robots.iter().map(|robot| robot.margin_j).sum(),
        sum_of_costs: arrivals().sum(),
        makespan: arrivals().max().unwrap_or(0),
        cost,
        lower_bound,
        lower_bound_j: (request.objective == Objective::Energy).then_some(lower_bound),
        step_s: scene.step_s,
        cell_m: top_speed_mps(request) * scene.step_s,
        first_plan_time_s: found.first_plan_time.as_secs_f64(),
        on_lanes: true,
        pace: traffic.pace,
        robots,
    })
}

fn robot_plan(scene: &Scene, ends: &Ends, found: &Found, robot: usize) -> RobotPlan {
    let (member, site) = (&scene.request.robots[robot], &scene.vehicles[robot].site);
    let battery = member.robot.battery;
    let (mut path, mut energy_j, mut soc) =
        (Vec::<PathPose>::new(), 0.0, member.soc.filter(|_| battery.is_some()));
    let mut step = |pose: Pose, spent_j: f64, charges: bool| {
        energy_j += spent_j;
        soc = soc.zip(battery).map(|(soc, battery)| {
            let gain = if charges {
                battery.least_charge_power_w() * scene.step_s / battery.capacity_j
            } else {
                0.0
            };
            (battery.soc_after(soc, spent_j) + gain).min(1.0)
        });
        path.push(PathPose {
            t: Some(path.len() as f64 * scene.step_s),
            soc,
            ..site.path_pose(pose)
        });
    };
    step(ends.starts[robot], 0.0, false);
    for departure in found.timetable.departures.iter().filter(|it| it.robot == robot) {
        let (drive, charges) = (&departure.drive, is_on_charger(scene, departure.drive.poses[0]));
        for _ in departure.stood_from..departure.start {
            step(drive.poses[0], scene.idle_j(robot, 1), charges);
        }
        for (&pose, spent_j) in drive.poses[1..].iter().zip(drive.spent_j.windows(2)) {
            step(pose, spent_j[1] - spent_j[0], false);
        }
    }
    let (name, margin_j) = (member.name.clone(), member.robot.margin_j(energy_j));
    RobotPlan { name, status: Status::Feasible, energy_j, margin_j, travel_time_s: None, path }
}

/// Why no robot with a battery can stand on a charger, for each such.
fn unusable_chargers(scene: &Scene) -> Vec<String> {
    let users =
        || scene.vehicles.iter().map(|it| &it.site).filter(|site| site.robot.battery.is_some());
    let faults = scene.request.chargers.iter().enumerate().filter_map(|(index, &charger)| {
        let fault = users().next()?.require_room(&format!("charger {index}"), charger).err()?;
        users().all(|site| !site.fits_at(charger)).then_some(fault.message)
    });
    faults.collect()
}
