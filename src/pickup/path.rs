//! Writes a route down: energy, length, time and charge at every pose.

use super::{MOST_SMOOTH_POSES, Pickup, Request, Route, SMOOTH_SPACING_M, SmoothRoute, Walk};
use crate::geometry::{Point, Pose};
use crate::plan::{PathPose, face_along};
use crate::robot::Gear;
use crate::site::{CellGraph, Effort, Site};

/// The legs that the robot drives at one mass, and what it collects at their end.
pub struct Stretch {
    pub legs: Vec<(Pose, Pose)>,
    pub pickup: Option<Pickup>,
}

/// A route as it is being written.
struct Log<'a> {
    site: &'a Site,
    request: &'a Request,
    mass_kg: f64,
    route: Route,
}

impl<'a> Log<'a> {
    fn new(site: &'a Site, request: &'a Request) -> Self {
        Self {
            site,
            request,
            mass_kg: site.robot.mass_kg + request.payload_kg,
            route: Route::default(),
        }
    }

    /// `spent` is since the start.
    fn arrive(&mut self, pose: PathPose, spent: Effort) {
        let charge = self.request.charge(&self.site.robot);
        let soc = charge.map(|(battery, soc)| battery.soc_after(soc, spent.energy_j));
        let route = &mut self.route;
        // Unseen ground is level.
        let z = pose.z.or(route.path.last().and_then(|before| before.z));
        route.path.push(PathPose { z, t: Some(spent.duration_s), soc, ..pose });
        (route.energy_j, route.length_m, route.duration_s) =
            (spent.energy_j, spent.length_m, spent.duration_s);
        route.margin_j = self.site.robot.margin_j(spent.energy_j);
    }

    fn collect(&mut self, pickup: Pickup) {
        self.mass_kg += self.request.collect[pickup.kind].mass_kg;
        self.route.pickups.push(Pickup { path_index: self.route.path.len() - 1, ..pickup });
    }
}

pub fn over_cells(graph: &CellGraph, request: &Request, walk: &Walk) -> Route {
    let (mut log, mut spent) = (Log::new(&graph.site, request), Effort::default());
    for (i, &cell) in walk.cells.iter().enumerate() {
        if i > 0 {
            spent += graph.effort(log.mass_kg, walk.cells[i - 1], cell);
        }
        log.arrive(graph.pose(cell), spent);
        walk.pickups
            .iter()
            .filter(|pickup| pickup.path_index == i)
            .for_each(|&pickup| log.collect(pickup));
    }
    face_along(&mut log.route.path, request.start.yaw, request.goal.yaw);
    log.route
}

/// The most that a route on the grid would take if it were driven as it is, stopping to turn at every corner.
pub fn as_driven_j(site: &Site, request: &Request, route: &Route) -> f64 {
    let collected_kg: f64 = request.collect.iter().map(|kind| kind.mass_kg).sum();
    let full_kg = site.robot.mass_kg + request.payload_kg + collected_kg;
    let (laden, stop_j) = (site.laden(site.robot.mass_kg), site.robot.per_run_j());
    let (Some(first), Some(last)) = (route.path.first(), route.path.last()) else { return 0.0 };
    let ahead = |pose: &PathPose, m: f64| pose.point() + Point::towards(pose.yaw) * m;
    let places = route.path.iter().map(PathPose::point);
    let corners_j =
        laden.corners_j([ahead(first, -1.0)].into_iter().chain(places).chain([ahead(last, 1.0)]));
    let rises_m = route.path.windows(2).filter_map(|step| Some(step[1].z? - step[0].z?));
    let climbs_j: f64 = rises_m.map(|rise_m| site.robot.climb_loss_j(full_kg, rise_m)).sum();
    route.energy_j + climbs_j + corners_j + stop_j * (1 + route.pickups.len()) as f64
}

/// Spaces poses evenly along each leg.
pub fn over_legs(
    site: &Site,
    request: &Request,
    start: Pose,
    stretches: &[Stretch],
) -> SmoothRoute {
    let legs = stretches.iter().flat_map(|stretch| &stretch.legs);
    let run_m: f64 = legs.map(|(from, to)| from.point.distance(to.point)).sum();
    let cell_m = site.grid().map_or(f64::INFINITY, |grid| grid.cell_x_m.max(grid.cell_y_m));
    let spacing_m = SMOOTH_SPACING_M.min(cell_m).max(run_m / MOST_SMOOTH_POSES);

    let (mut log, mut spent, mut corners) = (Log::new(site, request), Effort::default(), vec![0]);
    log.arrive(site.path_pose(start), spent);
    for stretch in stretches {
        let (laden, mut gear) = (site.laden(log.mass_kg), Gear::Rest);
        for &(from, to) in &stretch.legs {
            spent.energy_j += laden.stop_j(&mut gear, from, to);
            // The chords of an arc are short already, and a pose on one would face a little aside.
            let run_m = if from.yaw == to.yaw { from.point.distance(to.point) } else { 0.0 };
            let count = (run_m / spacing_m - 1e-9).ceil() as usize;
            let mut shares = (1..count).map(|i| i as f64 / count as f64).peekable();
            let mut before = spent;
            for piece in laden.pieces(from.point, to.point) {
                let (begin, end) = piece.shares;
                while let Some(share) = shares.next_if(|&share| share <= end) {
                    let part = piece.effort * ((share - begin) / (end - begin));
                    log.arrive(site.path_pose(from.lerp(to, share)), before + part);
                }
                before += piece.effort;
            }
            spent += laden.drive(from, to);
            corners.push(log.route.path.len());
            log.arrive(site.path_pose(to), spent);
        }
        stretch.pickup.into_iter().for_each(|pickup| log.collect(pickup));
    }
    SmoothRoute { route: log.route, corners }
}
