//! Plans written by hand, with figures worked out by hand, each then spoiled in one way.

use std::sync::Arc;

use super::check;
use crate::fleet::{Member, Mover, Objective, Plan, Request, RobotPlan, Weights};
use crate::geometry::{Point, Pose, Position};
use crate::map::{Layer, Maps, Occupancy, OccupancyRules, SpeedMask, SpeedScale};
use crate::plan::{PathPose, Status};
use crate::testing::{drawn, floor, grid, heights, robot};

const OPEN: &str = "..... ..... .....";
/// 1 J per step, and a battery of 10 J with 2 J in reserve that gains 5 J per step on a charger.
const SMALL_BATTERY: &str =
    "{idle_power_w: 1, battery_wh: 0.002777777777777778, reserve: 0.2, charge_power_w: 5}";

#[derive(Clone)]
struct Case {
    maps: Arc<Maps>,
    request: Request,
    plan: Plan,
}

/// Centres of 1 m cells, each written as its column and row: `"00 10 11"`.
fn cells(text: &str) -> Vec<Point> {
    let middle = |digit: u8| f64::from(digit - b'0') + 0.5;
    let cell = |pair: &str| Point::new(middle(pair.as_bytes()[0]), middle(pair.as_bytes()[1]));
    text.split(' ').map(cell).collect()
}

impl Case {
    fn new(map: &str, keys: &str, paths: &[&str]) -> Self {
        let paths: Vec<_> = paths.iter().map(|path| cells(path)).collect();
        Self::through(floor(drawn(map, 1.0)), keys, &paths)
    }

    /// Only the fields that every result has. The energies are those of idle power alone.
    fn through(maps: Arc<Maps>, keys: &str, paths: &[Vec<Point>]) -> Self {
        let member = |(i, path): (usize, &Vec<Point>)| Member {
            name: format!("r{i}"),
            robot: robot(keys),
            payload_kg: 0.0,
            start: path[0].into(),
            goal: path[path.len() - 1].into(),
            soc: Some(1.0),
            soc_map: None,
        };
        let robots: Vec<_> = paths.iter().enumerate().map(member).collect();
        let plans = robots.iter().zip(paths).map(|(member, path)| RobotPlan {
            name: member.name.clone(),
            status: Status::Feasible,
            energy_j: member.robot.idle_power_w * (path.len() - 1) as f64,
            margin_j: 0.0,
            travel_time_s: None,
            path: path.iter().copied().map(PathPose::at).collect(),
        });
        let plans: Vec<_> = plans.collect();
        let steps = || paths.iter().map(|path| path.len() - 1);
        let plan = serde_json::json!({
            "status": "feasible",
            "energy_j": plans.iter().map(|plan| plan.energy_j).sum::<f64>(),
            "sum_of_costs": steps().sum::<usize>(),
            "makespan": steps().max(),
            "robots": plans,
        });
        let request = Request { robots, ..Request::default() };
        Self { maps, request, plan: serde_json::from_value(plan).unwrap() }
    }

    fn with(&self, change: impl FnOnce(&mut Request, &mut Plan)) -> Self {
        let mut case = self.clone();
        change(&mut case.request, &mut case.plan);
        case
    }

    fn costing(&self, energy_j: f64) -> Self {
        self.with(|_, plan| (plan.energy_j, plan.robots[0].energy_j) = (energy_j, energy_j))
    }

    #[track_caller]
    fn passes(&self) {
        assert_eq!(check(&self.maps, &self.request, &self.plan), Ok(()));
    }

    #[track_caller]
    fn fails(&self, words: &str) {
        let flaw = check(&self.maps, &self.request, &self.plan).unwrap_err();
        assert!(flaw.0.contains(words), "{flaw}");
    }
}

#[test]
fn ends_and_yaws() {
    let case = Case::new(OPEN, "{}", &["00 10 20"]);
    case.passes();
    case.with(|request, _| request.robots[0].start.point.y += 1.0).fails("begin at the start");
    case.with(|request, _| request.robots[0].goal.point.x += 1.0).fails("end at the goal");
    case.with(|request, _| request.robots[0].start.yaw = Some(1.0)).fails("first pose has yaw");
    case.with(|request, _| request.robots[0].goal.yaw = Some(1.0)).fails("last pose has yaw");
    case.with(|_, plan| plan.robots[0].path.clear()).fails("empty");
    case.with(|_, plan| plan.robots[0].path[1].x = f64::NAN).fails("finite");
    case.with(|_, plan| plan.robots[0].name = "other".into()).fails("taken by other");
    case.with(|_, plan| plan.robots.clear()).fails("0 robots");
}

#[test]
fn moves_and_walls() {
    Case::new(OPEN, "{}", &["00 11"]).fails("not neighbours");
    Case::new(OPEN, "{}", &["00 20 40"]).fails("not neighbours");
    Case::new(OPEN, "{}", &["02 03 02"]).fails("outside the map");
    Case::new(".@.", "{}", &["00 10 20"]).fails("in a wall");
    let case = Case::new(OPEN, "{}", &["00 10 20"]);
    case.with(|_, plan| plan.robots[0].path[1].y += 0.2).fails("not the centre");
    let wide = Case::new("....@ .....", "{radius_m: 0.7}", &["00 10 20 30 40"]);
    wide.with(|request, _| request.cell_m = Some(1.0)).fails("a wall is");
}

#[test]
fn slopes_and_gaps() {
    let on_ramp = |keys, path, gap: bool| {
        let height = |cell: crate::map::Cell| match gap && cell.0 == 1 {
            true => f64::NAN,
            false => f64::from(cell.0 % 3) * 0.5,
        };
        let terrain = Arc::new(Layer::from_fn(grid(3, 3, 1.0), height));
        let maps = Maps::new(None, OccupancyRules::default(), Some(terrain), None);
        Case::through(Arc::new(maps), keys, &[cells(path)])
    };
    on_ramp("{mass_kg: 2, max_climb_deg: 27}", "00 10 20", false).costing(19.62).passes();
    on_ramp("{max_climb_deg: 26}", "00 10 20", false).fails("climbs");
    on_ramp("{max_descent_deg: 26}", "20 10", false).fails("descends");
    on_ramp("{max_side_slope_deg: 26}", "10 11", false).fails("side slope");
    on_ramp("{}", "00 10 20", true).fails("no height");
}

#[test]
fn robots_against_each_other() {
    Case::new(OPEN, "{}", &["10 20 30", "00 10 20"]).passes();
    Case::new(OPEN, "{}", &["00 10 11", "20 10 00"]).fails("r0 and r1 share");
    Case::new(OPEN, "{}", &["21 20", "00 00 10 20 30"]).fails("share");
    Case::new(OPEN, "{}", &["00 10", "10 00"]).fails("swap");
    let ring = Case::new(OPEN, "{}", &["00 10", "10 11", "11 01", "01 00"]);
    ring.fails("ring");
    ring.with(|request, _| request.allow_rings = true).passes();
    Case::new(OPEN, "{radius_m: 0.35}", &["00 10", "10 11"]).passes();
    Case::new(OPEN, "{radius_m: 0.36}", &["00 10", "10 11"]).fails("within 0.707 m");
}

#[test]
fn people() {
    let with_person = |route, repeat| {
        let person = Mover { route: cells(route), repeat };
        Case::new(OPEN, "{}", &["01 11 21"]).with(|request, _| request.people = vec![person])
    };
    with_person("12 12 10", false).passes();
    with_person("12 10", false).fails("person 0 at step 1");
    with_person("11 01", false).fails("swaps cells with person 0");
    with_person("42 42 42 42 41 21 20", false).fails("person 0 at step 6");
    with_person("21 41", false).passes();
    with_person("21 41", true).fails("person 0 at step 4");
}

#[test]
fn claimed_figures() {
    let keys = "{mass_kg: 10, rolling_friction: 0.1, speed_mps: 0.5, idle_power_w: 1, \
                stop_energy_j: 100, turn_energy_j: 1000}";
    // Five moves, six steps of 2 s, four runs, and a quarter turn and a reversal.
    let energy_j = 5.0 * 9.81 + 12.0 + 400.0 + 3000.0;
    let case = Case::new(OPEN, keys, &["00 10 20 20 30 31 30"]).costing(energy_j);
    case.passes();
    case.with(|_, plan| (plan.cost, plan.step_s, plan.cell_m) = (energy_j, 2.0, 1.0)).passes();
    case.with(|_, plan| plan.robots[0].path.push(PathPose::at(cells("30")[0]))).passes();
    let turned = case.with(|request, plan| {
        (request.robots[0].start.yaw, plan.robots[0].path[0].yaw) = (Some(3.0), 3.0);
    });
    turned.costing(energy_j + 2000.0).passes();
    turned.fails("energy_j of r0");
    case.with(|request, _| request.robots[0].payload_kg = 1.0).fails("energy_j of r0");
    case.with(|_, plan| plan.energy_j += 1.0).fails("energy_j is");
    case.with(|_, plan| plan.sum_of_costs -= 1).fails("sum_of_costs");
    case.with(|_, plan| plan.makespan += 1).fails("makespan");
    case.with(|_, plan| plan.cost = 1.0).fails("cost is");
    case.with(|_, plan| plan.lower_bound = 4000.0).fails("lower_bound");
    case.with(|_, plan| plan.lower_bound_j = Some(4000.0)).fails("lower_bound_j");
    case.with(|_, plan| plan.step_s = 1.0).fails("step_s");
    case.with(|_, plan| plan.cell_m = 2.0).fails("cell_m");
    case.with(|_, plan| plan.robots[0].path[2].t = Some(4.0)).passes();
    case.with(|_, plan| plan.robots[0].path[2].t = Some(2.0)).fails("t at step 2");
}

#[test]
fn carts_and_weights() {
    let case = Case::new("@.... .....", "{idle_power_w: 1}", &["00 10 20"]);
    let cart = case.with(|request, _| {
        request.objective = Objective::Time;
        request.carts = vec![Mover { route: cells("10"), repeat: false }];
    });
    cart.with(|_, plan| plan.cost = 7.0).passes();
    cart.with(|_, plan| plan.cost = 2.0).fails("cost is");
    let weights = Weights { energy: 1.0, time: 10.0, obstacle: 600.0 };
    let blend = case.with(|request, _| request.objective = Objective::Blend(weights));
    blend.with(|_, plan| plan.cost = 22.0 + 300.0 + 200.0).passes();
    blend.with(|_, plan| plan.cost = 22.0).fails("cost is");
}

fn charged(soc: f64, chargers: &str, path: &str) -> Case {
    Case::new(".........", SMALL_BATTERY, &[path]).with(|request, _| {
        (request.robots[0].soc, request.chargers) =
            (Some(soc), cells(chargers).into_iter().map(Into::into).collect());
    })
}

#[test]
fn charge_by_the_model() {
    charged(0.5, "80", "00 10 20 30").passes();
    charged(0.5, "80", "00 10 20 30 40").fails("below the reserve");
    charged(0.3, "80", "00 10 20 30 40").fails("empty");
    let case = charged(0.5, "20", "00 10 20 20 30 40 50 60 70");
    case.passes();
    case.with(|_, plan| plan.robots[0].path[3].soc = Some(0.7)).passes();
    case.with(|_, plan| plan.robots[0].path[3].soc = Some(0.8)).fails("charge at step 3");
    charged(0.5, "20", "00 10 20 30 40").fails("below the reserve");
}

#[test]
fn the_margin_counts_against_the_reserve_but_not_in_the_claims() {
    let with_margin = |case: Case, margin: f64| {
        case.with(|request, _| {
            let robot = &mut request.robots[0].robot;
            (robot.energy_margin, robot.battery.as_mut().unwrap().margin) = (margin, margin);
        })
    };
    with_margin(charged(0.5, "80", "00 10 20 30"), 0.1).fails("if the energy_margin is used");
    let case = with_margin(charged(0.5, "80", "00 10 20"), 0.5);
    case.with(|_, plan| (plan.margin_j, plan.robots[0].margin_j) = (1.0, 1.0)).passes();
    case.with(|_, plan| plan.margin_j = 2.0).fails("margin_j is");
    case.with(|_, plan| plan.robots[0].margin_j = 2.0).fails("margin_j of r0");
    case.with(|_, plan| plan.robots[0].path[2].soc = Some(0.3)).passes();
    case.with(|_, plan| plan.robots[0].path[2].soc = Some(0.2)).fails("charge at step 2");
}

#[test]
fn a_quarter_turn_pays_for_its_skidding() {
    let keys = "{turn_energy_j: 10, skid_power_w: 100, max_turn_rate_rps: 0.5}";
    let case = Case::new(OPEN, keys, &["00 10 11"]);
    case.costing(10.0 + 100.0 * std::f64::consts::PI).passes();
    case.costing(10.0).fails("energy_j of r0");
}

#[test]
fn the_reserve_is_only_for_the_nearest_charger() {
    charged(0.25, "20", "00 10 20 20 30").passes();
    charged(0.15, "00", "00 00 10").passes();
    charged(0.25, "00 30", "10 20 30 30 40").fails("not on the way to the nearest");
    charged(0.45, "20", "00 00 10 20 20 30").fails("within reach above it");
    charged(0.25, "20", "00 10 20 20 30 40 50").fails("not on the way to the nearest");
}

#[test]
fn charge_by_a_map() {
    let with_map = |values: [f64; 3]| {
        let map = Arc::new(Layer::new(grid(3, 1, 1.0), values.to_vec()).unwrap());
        Case::new("...", "{reserve: 0.2}", &["00 10 20"]).with(|request, plan| {
            request.robots[0].soc_map = Some(map);
            plan.robots[0].path[2].soc = Some(0.3);
        })
    };
    with_map([0.1, 0.2, 0.3]).passes();
    with_map([0.9, 0.1, 0.3]).fails("soc_map");
    with_map([0.9, f64::NAN, 0.3]).fails("soc_map");
    with_map([0.9, 0.5, 0.4]).fails("charge at step 2");
}

#[test]
fn a_robot_left_behind() {
    let leaving_first = |paths| {
        Case::new(OPEN, SMALL_BATTERY, paths).with(|request, plan| {
            request.robots[0].soc = Some(0.1);
            request.robots[0].goal = cells("42")[0].into();
            (plan.status, plan.robots[0].status) = (Status::BatteryLow, Status::BatteryLow);
        })
    };
    let case = leaving_first(&["10", "01 11 21"]);
    case.passes();
    leaving_first(&["10", "00 10 20"]).fails("share");
    leaving_first(&["10 20", "01 11 21"]).fails("but moves");
    case.with(|_, plan| plan.status = Status::Feasible).fails("r0 is left behind");
    case.with(|request, _| request.robots[0].soc = None).fails("nothing limits");
    case.with(|_, plan| plan.robots[0].status = Status::Feasible).fails("end at the goal");
    let arrives = Case::new(OPEN, "{}", &["00 10"]);
    arrives.with(|_, plan| plan.status = Status::BatteryLow).fails("every robot arrives");
}

#[test]
fn slides_on_a_coarse_grid_whose_size_is_not_given() {
    let maps = floor(drawn(&vec![".".repeat(24); 8].join(" "), 0.25));
    let keys = "{radius_m: 0.45, mass_kg: 10, rolling_friction: 0.1, stop_energy_j: 100}";
    let path = [(0.75, 0.2), (0.75, 0.5), (1.75, 0.5), (2.75, 0.5), (2.75, 0.9)];
    let path = path.map(|(x, y)| Point::new(x, y)).to_vec();
    let case = Case::through(maps.clone(), keys, std::slice::from_ref(&path));
    let case = case.costing(2.7 * 9.81 + 100.0);
    case.passes();
    case.with(|request, _| request.robots[0].goal.point.x += 0.1).fails("not the centre");
    let far = case.with(|request, plan| {
        (request.robots[0].goal.point.x, plan.robots[0].path[4].x) = (5.5, 5.5);
    });
    far.fails("too long");
    Case::through(maps, keys, &[path, vec![Point::new(2.75, 1.6)]]).fails("within 0.700 m");
}

#[test]
fn a_body_may_not_drive_off_a_dock() {
    let over = |drop_m: f64| {
        let terrain = heights(50, 30, 0.1, |at| if at.x < 2.0 { drop_m } else { 0.0 });
        let maps = Maps::new(None, OccupancyRules::default(), Some(Arc::new(terrain)), None);
        let keys = "{radius_m: 0.5, max_step_m: 0.1, max_descent_deg: 30}";
        Case::through(Arc::new(maps), keys, &[cells("01 11 21 31")])
    };
    over(0.08).passes();
    over(0.3).fails("step");
}

#[test]
fn a_footprint_beside_a_wall_may_not_turn_or_slide_into_it() {
    let maps =
        floor(drawn(&format!("{} @@{}", vec![".".repeat(10); 5].join(" "), ".".repeat(8)), 0.5));
    let keys = "{footprint: [[0.4, 0.2], [-0.4, 0.2], [-0.4, -0.2], [0.4, -0.2]]}";
    let along = |poses: [(f64, f64, f64); 4]| {
        let points = poses.map(|(x, y, _)| Point::new(x, y)).to_vec();
        Case::through(maps.clone(), keys, &[points]).with(|_, plan| {
            plan.robots[0].path.iter_mut().zip(poses).for_each(|(pose, given)| pose.yaw = given.2);
        })
    };
    let (staging, rest) = ((1.45, 0.75, 0.0), [(1.5, 1.5, 0.0), (2.5, 1.5, 0.0)]);
    along([(0.6, 0.75, 0.0), staging, rest[0], rest[1]]).passes();
    along([(0.6, 0.75, 0.0), (0.6, 0.75, 1.5), rest[0], rest[1]]).fails("touches");
    along([(0.6, 0.75, 0.0), (0.6, 1.4, 0.0), rest[0], rest[1]]).fails("sideways");
}

#[test]
fn a_body_charges_only_on_the_chargers_pose() {
    let keys = SMALL_BATTERY.replace('}', ", radius_m: 0.3}");
    let beside = Case::new(".........", &keys, &["00 10 20 20 30 40 50"]);
    let with_charger = |charger: Position| {
        beside.with(|request, _| {
            (request.robots[0].soc, request.chargers) = (Some(0.5), vec![charger])
        })
    };
    with_charger(Pose::new(2.5, 0.5, 0.0).into()).passes();
    with_charger(Pose::new(2.5, 0.5, 1.0).into()).fails("empty");
    with_charger(Point::new(2.7, 0.5).into()).fails("empty");
}

#[test]
fn a_speed_mask_calls_for_longer_steps() {
    let mut maps = Maps::clone(&floor(drawn(OPEN, 1.0)));
    let mask = Occupancy::from_fn(grid(5, 3, 1.0), |cell| if cell.0 == 1 { 50 } else { 0 });
    maps.speed_mask = Some(Arc::new(SpeedMask { mask, scale: SpeedScale::default() }));
    let case = Case::through(Arc::new(maps), "{idle_power_w: 1}", &[cells("00 10 20")]);
    case.fails("speed mask allows 0.500");
    case.with(|_, plan| plan.step_s = 2.0).fails("energy_j");
    case.with(|_, plan| plan.step_s = 2.0).costing(4.0).passes();
}
