use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::traffic::Conflict;
use super::*;
use crate::fleet::floor::Vertex;
use crate::fleet::{self, Algorithm, Member, Mover, Objective, Plan};
use crate::geometry::Point;
use crate::map::{Layer, Maps, OccupancyRules};
use crate::testing::{drawn, floor, robot, seeded};

/// Column and row, from the bottom left.
type Place = (i32, i32);

const ROBOT: &str = "mass_kg: 10, speed_mps: 1, rolling_friction: 0.5, idle_power_w: 44, \
                     stop_energy_j: 10, turn_energy_j: 12";
const CROSSROADS: &str = "@@.@@ @@.@@ ..... @@.@@ @@.@@";

fn centre((x, y): Place) -> Point {
    Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)
}

fn request(algorithm: &str, tasks: &[(Place, Place)]) -> Request {
    let member = |(i, &(start, goal))| Member {
        name: format!("r{i}"),
        robot: robot(&format!("{{{ROBOT}}}")),
        payload_kg: 0.0,
        start: centre(start).into(),
        goal: centre(goal).into(),
        soc: None,
        soc_map: None,
    };
    let robots = tasks.iter().enumerate().map(member).collect();
    Request { robots, algorithm: Algorithm::named(algorithm).unwrap(), ..Default::default() }
}

fn checked(maps: &Maps, request: &Request) -> Result<Plan, Failure> {
    let plan = fleet::plan_once(maps, request, &Budget::unlimited())?;
    require_no_collision(&plan);
    Ok(plan)
}

fn require_no_collision(plan: &Plan) {
    let ways: Vec<_> = (0..plan.robots.len()).map(|robot| places(plan, robot)).collect();
    let at = |robot: usize, step: usize| ways[robot][step.min(ways[robot].len() - 1)];
    for step in 0..plan.makespan {
        for a in 0..ways.len() {
            let (from, to) = (at(a, step), at(a, step + 1));
            assert!(from.0.abs_diff(to.0) + from.1.abs_diff(to.1) <= 1);
            for b in 0..a {
                assert_ne!(to, at(b, step + 1));
                assert_ne!((to, from), (at(b, step), at(b, step + 1)));
            }
        }
    }
}

fn plan(map: &str, request: &Request) -> Result<Plan, Failure> {
    checked(&floor(drawn(map, 1.0)), request)
}

fn places(plan: &Plan, robot: usize) -> Vec<Place> {
    let points = plan.robots[robot].path.iter().map(|pose| pose.point());
    points.map(|point| (point.x as i32, point.y as i32)).collect()
}

/// The second robot is heavy, so that it ranks last.
fn pair(first: (Place, Place), second: (Place, Place)) -> Request {
    let mut request = request("pfaco", &[first, second]);
    request.robots[1].robot.mass_kg = 1000.0;
    request
}

#[test]
fn the_dearer_robot_waits_at_a_crossing() {
    let mut request = pair(((0, 2), (4, 2)), ((2, 0), (2, 4)));
    for dearer in [1, 0] {
        let plan = plan(CROSSROADS, &request).unwrap();
        assert_eq!(places(&plan, 1 - dearer).len(), 5);
        assert_eq!(places(&plan, dearer), [(2, 0), (2, 1), (2, 1), (2, 2), (2, 3), (2, 4)]);
        request.robots.reverse();
    }
}

#[test]
fn head_on_and_swap_conflicts_end_in_a_detour() {
    for end in [4, 5] {
        let plan = plan("...... ......", &pair(((0, 0), (end, 0)), ((end, 0), (0, 0)))).unwrap();
        assert!(places(&plan, 0).iter().all(|place| place.1 == 0));
        assert_eq!(places(&plan, 1).len(), end as usize + 3);
    }
}

#[test]
fn a_robot_waits_beside_a_goal_that_another_has_yet_to_pass() {
    let plan = plan("@@@.@ @@@.@ .....", &pair(((0, 0), (4, 0)), ((3, 2), (3, 0)))).unwrap();
    assert_eq!(places(&plan, 1), [(3, 2), (3, 1), (3, 1), (3, 1), (3, 0)]);
}

#[test]
fn a_robot_on_its_goal_steps_aside_and_returns() {
    let request = request("pfaco", &[((0, 0), (4, 0)), ((2, 0), (2, 0))]);
    let way = places(&plan("@@.@@ .....", &request).unwrap(), 1);
    assert!(way.contains(&(2, 1)), "{way:?}");
}

#[test]
fn a_blocked_robot_falls_back_into_a_bay() {
    let plan = plan("@@@@@.@@ ........", &pair(((0, 0), (7, 0)), ((4, 0), (0, 0)))).unwrap();
    assert_eq!(places(&plan, 0).len(), 8);
    assert!(places(&plan, 1).contains(&(5, 1)));
}

#[test]
fn a_robot_that_is_shut_in_is_ranked_first() {
    let plan = plan("@@.@@ .....", &pair(((2, 1), (2, 0)), ((0, 0), (4, 0)))).unwrap();
    assert_eq!(places(&plan, 1).len(), 5);
    assert_eq!(places(&plan, 0).len(), 4);
}

#[test]
fn an_impossible_swap_is_a_timeout() {
    let failure = plan("....", &pair(((0, 0), (3, 0)), ((3, 0), (0, 0)))).unwrap_err();
    assert_eq!(failure.status, Status::Timeout);
    assert!(failure.message.contains("gave up"));
}

#[test]
fn a_ring_turns_only_if_allowed() {
    let ring = [(0, 0), (1, 0), (1, 1), (0, 1)];
    let mut request = request("pfaco", &[0, 1, 2, 3].map(|i| (ring[i], ring[(i + 1) % 4])));
    assert_eq!(plan(".. ..", &request).unwrap_err().status, Status::Timeout);
    request.allow_rings = true;
    assert_eq!(plan(".. ..", &request).unwrap().makespan, 1);
}

fn instance(maps: &Maps, request: &Request) -> Instance {
    fleet::instance_once(maps, request).unwrap()
}

fn vertex(instance: &Instance, (x, y): Place) -> Vertex {
    instance.floor.vertices[instance.floor.grid.cell(x, y).unwrap().index()]
}

#[test]
fn conflicts_are_told_apart() {
    let mut instance =
        instance(&floor(drawn(CROSSROADS, 1.0)), &request("pfaco", &[((2, 0), (2, 4))]));
    for tight in [false, true] {
        instance.floor.tight_corners = tight;
        let at = |place| vertex(&instance, place);
        let mut traffic = Traffic::empty(&instance);
        traffic.push([(1, 2), (2, 2), (3, 2)].map(at).to_vec());
        let conflict = |from, to, step| traffic.conflict(at(from), at(to), step);
        assert_eq!(conflict((2, 1), (2, 2), 0), Some(Conflict::Crossing));
        assert_eq!(conflict((3, 2), (2, 2), 0), Some(Conflict::HeadOn));
        assert_eq!(conflict((3, 2), (2, 2), 1), Some(Conflict::Swap));
        assert_eq!(conflict((4, 2), (3, 2), 9), Some(Conflict::Parked));
        assert_eq!(conflict((1, 2), (2, 2), 1), None);
        assert_eq!(conflict((2, 1), (2, 2), 1).is_some(), tight);
        assert_eq!(conflict((2, 2), (2, 3), 0).is_some(), tight);
    }
}

#[test]
fn the_second_try_shuns_the_route_that_failed() {
    let (maps, request) = (floor(drawn(".. ..", 1.0)), request("pfaco", &[((0, 0), (1, 1))]));
    let (instance, budget) = (instance(&maps, &request), Budget::unlimited());
    let colony = Colony {
        instance: &instance,
        ground: &Ground::new(&instance.floor, &instance.agents[0].vehicle.site, &budget).unwrap(),
        agent: &instance.agents[0],
        laden: instance.agents[0].vehicle.laden(),
        objective: Objective::Energy,
        variant: Variant::Pfaco,
    };
    let (traffic, rng) = (Traffic::empty(&instance), &mut Xoshiro256PlusPlus::seed_from_u64(1));
    for corner in [(0, 1), (1, 0)] {
        let loser = [(0, 0), corner, (1, 1)].map(|place| vertex(&instance, place));
        assert_ne!(colony.search(&traffic, &loser, rng, &budget).unwrap().unwrap().path, loser);
    }
}

#[test]
fn neighbourhoods_differ_at_a_corner() {
    let warnings = |map, name| plan(map, &request(name, &[((0, 0), (1, 1))])).unwrap().warnings;
    // √2 m at 49.05 J of traction and 44 J of idling a metre, and one stop.
    assert!(warnings("@. ..", "ecaco8")[0].contains("1.41 m and 141.6 J"));
    assert!(warnings("@. ..", "ecaco8_safe")[0].contains("2.00 m and 218.1 J"));
    assert!(warnings(".. ..", "ecaco8_safe")[0].contains("1.41 m"));
    assert!(warnings(".. ..", "ecaco4").is_empty());
}

#[test]
fn what_the_method_cannot_honour_is_refused() {
    let refusal = |request: &Request| {
        let failure = plan("......... .........", request).unwrap_err();
        assert_eq!(failure.status, Status::InvalidRequest);
        failure.message
    };
    let tasks = [((0, 0), (8, 0)), ((0, 1), (8, 1))];
    assert!(refusal(&request("ecaco4", &tasks)).contains("one robot"));
    let people = vec![Mover { route: vec![centre((4, 1))], repeat: false }];
    assert!(refusal(&Request { people, ..request("ecaco8", &tasks[..1]) }).contains("people"));
    let mut low =
        Request { chargers: vec![centre((2, 0)).into()], ..request("pfaco", &tasks[..1]) };
    low.robots[0].robot =
        robot(&format!("{{{ROBOT}, battery_wh: 1, charge_power_w: 900, reserve: 0.1}}"));
    low.robots[0].soc = Some(0.2);
    assert!(refusal(&low).contains("chargers"));
    low.chargers.clear();
    assert_eq!(places(&plan("......... .........", &low).unwrap(), 0), [(0, 0)]);
}

#[test]
fn a_cancelled_budget_stops_the_ants() {
    let (maps, request) = (floor(drawn("...", 1.0)), request("pfaco", &[((0, 0), (2, 0))]));
    let budget = Budget::unlimited();
    budget.cancel();
    let failure = solve(&instance(&maps, &request), &request, Variant::Pfaco, &budget);
    assert_eq!(failure.unwrap_err().message, "cancelled");
}

/// Rough ground with pillars, and robots of mixed size and charge, a person and a cart.
fn random_case(seed: u64) -> (Maps, Request) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let map = drawn("....... .@..@.. ....... ..@..@. ....... .......", 1.0);
    let rules = OccupancyRules::default();
    let open = map.grid.cells().filter(|&cell| !rules.blocks(map.get(cell)));
    let mut open: Vec<Place> =
        open.map(|cell| map.grid.column_row(cell)).filter(|place| place.1 > 0).collect();
    let names = ["pfaco", "pfaco", "pfaco", "aco", "ecaco4", "ecaco8", "ecaco8_safe"];
    let name = names[rng.random_range(0..names.len())];
    let count = if name.starts_with("ecaco") { 1 } else { rng.random_range(2..9) };
    open.shuffle(rng);
    let starts = open[..count].to_vec();
    open.shuffle(rng);
    let mut request = request(name, &starts.into_iter().zip(open).collect::<Vec<_>>());
    let radius_m = [0.2, 0.45][rng.random_range(0..2)];
    for member in &mut request.robots {
        member.robot = robot(&format!("{{{ROBOT}, radius_m: {radius_m}, battery_wh: 1}}"));
        member.soc = rng.random_bool(0.3).then(|| rng.random_range(0.5..1.0));
    }
    let mover = |row, repeat| Mover { route: vec![centre((0, row)), centre((6, row))], repeat };
    request.people.extend((!name.contains('8')).then(|| mover(0, rng.random())));
    request.carts.push(mover(3, true));
    request.objective = if rng.random() { Objective::Energy } else { Objective::Time };
    (request.allow_rings, request.seed) = (rng.random(), seed);
    let friction = Layer::from_fn(map.grid, |_| rng.random_range(0.2..0.6));
    (Maps::new(Some(map.into()), rules, None, Some(friction.into())), request)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn plans_pass_the_checker_and_repeat(seed: u64) {
        let (maps, request) = random_case(seed);
        let (first, second) = (checked(&maps, &request).unwrap(), checked(&maps, &request).unwrap());
        for robot in 0..request.robots.len() {
            prop_assert_eq!(places(&first, robot), places(&second, robot));
        }
    }
}
