//! Chooses the planning grid: the first layout on which every robot has a way to its goal.

use std::f64::consts::SQRT_2;

use super::approach::SLIDE_CELLS;
use super::docks::{self, Access};
use super::join::{Disc, Spot, assign, may_touch};
use super::lone::keep_shortest;
use super::misfit::{Misfit, Why, radii_m};
use super::{Approach, Floor, ON_CENTRE_M, Vehicles, Vertex, ends, speed};
use crate::fleet::Request;
use crate::geometry::Point;
use crate::map::Grid;
use crate::plan::{End, Failure, invalid};
use crate::search::Budget;
use crate::site::coarse;

/// If the first layout that serves the robots may not be the best, at most so many are compared. It
/// is a count and not a time, so that the same request always gets the same grid.
const COMPARED_LAYOUTS: usize = 8;
/// How far a robot that stays in a cramped place looks for a vertex to claim.
const CRAMPED_CELLS: i32 = 6;

/// What is the same on every layout.
struct Laying<'a> {
    vehicles: &'a Vehicles,
    request: &'a Request,
    /// Of the two largest robots together.
    radii_m: f64,
    cell_m: f64,
    stays: Vec<bool>,
    exits: Vec<Approach>,
    entries: Vec<Approach>,
    chargers: Vec<Access>,
}

/// The robots for which `stays` holds will not leave their starts, even to join the grid.
pub fn floor(
    vehicles: &Vehicles,
    request: &Request,
    stays: impl Fn(usize) -> bool,
    budget: &Budget,
) -> Result<Floor, Failure> {
    let [widest_m, second_m] = radii_m(request);
    let cell_m = request.cell_m.unwrap_or_else(|| coarse::cell_for(&vehicles.map, widest_m));
    let radii_m = widest_m + second_m;
    if request.robots.len() > 1 && cell_m < radii_m - 1e-9 {
        return Err(invalid(format!(
            "map.cell_m is {cell_m}; robots on neighbouring cells would touch unless it is at least {radii_m:.3}"
        )));
    }
    let grids = layouts(vehicles, request, cell_m)?;
    let mut laying = Laying {
        vehicles,
        request,
        radii_m,
        cell_m,
        stays: (0..request.robots.len()).map(stays).collect(),
        exits: Vec::new(),
        entries: Vec::new(),
        chargers: docks::accesses(vehicles, request, cell_m),
    };
    let chosen = match laying.find_approaches(budget)? {
        Ok(()) => laying.choose(&grids, budget)?,
        Err(misfit) => misfit.require_passage(vehicles, request, budget).map(|()| Err(misfit))?,
    };
    let mut floor =
        chosen.map_err(|misfit| misfit.explain(vehicles, request, &grids[0], budget))?;
    speed::keep_to_mask(&mut floor, vehicles, request, budget)?;
    Ok(floor)
}

/// Never empty. If the grid may be shifted, the first has a centre on the charger that is nearest to
/// a start, which spares the robots its dock.
fn layouts(vehicles: &Vehicles, request: &Request, cell_m: f64) -> Result<Vec<Grid>, Failure> {
    let mut grids = coarse::layouts(&vehicles.map, cell_m)?;
    let has_room = |&at: &Point| vehicles.kinds.iter().all(|kind| !kind.is_cramped(at));
    let chargers = request.chargers.iter().map(|charger| charger.point).filter(has_room);
    let to_starts = chargers.filter(|_| grids.len() > 1 && !vehicles.are_points()).map(|at| {
        let each = request.robots.iter().map(|member| member.start.point.distance(at));
        (each.fold(f64::INFINITY, f64::min), at)
    });
    let nearest = to_starts.min_by(|a, b| a.0.total_cmp(&b.0));
    let centred = nearest.and_then(|(_, at)| coarse::centred_on(&vehicles.map, cell_m, at));
    grids.splice(..0, centred);
    if grids.is_empty() { Err(invalid("no grid fits the map")) } else { Ok(grids) }
}

impl Laying<'_> {
    /// The robots leave their starts all at once, so each keeps clear of the others' ways out.
    fn find_approaches(&mut self, budget: &Budget) -> Result<Result<(), Misfit>, Failure> {
        let (members, cell_m) = (&self.request.robots, self.cell_m);
        for (i, (member, vehicle)) in members.iter().zip(&self.vehicles.each).enumerate() {
            if self.stays[i] {
                self.exits.push(Approach::staying(vehicle, member.start));
                self.entries.push(self.exits[i].clone());
                continue;
            }
            let is_free = |way: &Approach| {
                members.iter().enumerate().filter(|&(j, _)| j != i).all(|(j, other)| {
                    let theirs =
                        self.exits.get(j).map_or([other.start.point; 2], Approach::segment);
                    !may_touch(way.segment(), theirs, member.robot.radius_m + other.robot.radius_m)
                })
            };
            let cramped = |end| Ok(Err(Misfit { robot: i, why: Why::Cramped(end) }));
            let Some(exit) = Approach::find(vehicle, End::Start, member.start, cell_m, is_free)
            else {
                return cramped(End::Start);
            };
            let entry = Approach::find(vehicle, End::Goal, member.goal, cell_m, |_| true);
            let Some(entry) = entry.or_else(|| ends::stays_put(member).then(|| exit.clone()))
            else {
                return cramped(End::Goal);
            };
            if exit.steps() + entry.steps() > 0 {
                budget.check()?;
            }
            self.exits.push(exit);
            self.entries.push(entry);
        }
        Ok(Ok(()))
    }

    /// The first layout that serves the robots and the chargers, else the first that serves the
    /// robots. A lone body gets the one that makes its way shortest. A misfit that is the site's own
    /// fault is a failure.
    fn choose(&self, grids: &[Grid], budget: &Budget) -> Result<Result<Floor, Misfit>, Failure> {
        let (vehicles, request) = (self.vehicles, self.request);
        let seeks_shortest = self.is_lone_body() && self.chargers.is_empty();
        let (mut best, mut served) = (None::<(f64, Floor)>, 0);
        let mut misfits = Vec::<Misfit>::new();
        for &grid in grids {
            let mut floor = match Floor::empty(vehicles, grid, budget) {
                Err(_) if best.is_some() => break,
                laid => laid?,
            };
            if let Err(misfit) = self.put_on(&mut floor, budget) {
                if best.is_none() {
                    budget.check()?;
                    if misfits.iter().all(|known| known.robot != misfit.robot) {
                        misfit.require_passage(vehicles, request, budget)?;
                        misfits.push(misfit);
                    }
                }
                continue;
            }
            if floor.add_docks(vehicles, request, &self.chargers, self.radii_m) && !seeks_shortest {
                return Ok(Ok(floor));
            }
            let length_m = if seeks_shortest { floor.lone_length_m() } else { 0.0 };
            if best.as_ref().is_none_or(|best| length_m < best.0 - ON_CENTRE_M) {
                best = Some((length_m, floor));
            }
            served += 1;
            if served == COMPARED_LAYOUTS {
                break;
            }
        }
        Ok(best.map(|(_, floor)| floor).ok_or_else(|| misfits[0]))
    }

    fn is_lone_body(&self) -> bool {
        matches!(&self.request.robots[..], [only] if !only.robot.is_point())
    }

    fn discs(&self, end: End) -> Vec<Disc> {
        let ways = if end == End::Start { &self.exits } else { &self.entries };
        let disc = |(i, way): (usize, &Approach)| Disc {
            at: way.mouth(),
            radius_m: self.request.robots[i].robot.radius_m,
            stays: self.stays[i],
        };
        ways.iter().enumerate().map(disc).collect()
    }

    /// Gives every start and goal its vertex.
    fn put_on(&self, floor: &mut Floor, budget: &Budget) -> Result<(), Misfit> {
        let (from, to) = (self.discs(End::Start), self.discs(End::Goal));
        let mut starts = self.spots(floor, End::Start, &from)?;
        let mut goals = self.spots(floor, End::Goal, &to)?;
        let regions = floor.regions();
        let region = |spot: &Spot| regions[spot.vertex.index()];
        for (robot, (starts, goals)) in starts.iter_mut().zip(&mut goals).enumerate() {
            let shared =
                starts.iter().map(region).find(|&r| goals.iter().any(|to| region(to) == r));
            let shared = shared.ok_or(Misfit { robot, why: Why::Cut })?;
            starts.retain(|spot| region(spot) == shared);
            goals.retain(|spot| region(spot) == shared);
        }
        if self.is_lone_body() {
            keep_shortest(floor, (from[0], &mut starts[0]), (to[0], &mut goals[0]));
        }
        let placed = |end, discs: &[Disc], spots: &[Vec<Spot>]| {
            assign(discs, spots, self.cell_m, budget)
                .map_err(|robot| Misfit { robot, why: Why::Crowded(end) })
        };
        floor.starts = placed(End::Start, &from, &starts)?;
        // The last slides are not made together, and one that is unsafe is left out.
        let points: Vec<_> = to.iter().map(|&goal| Disc { radius_m: 0.0, ..goal }).collect();
        floor.goals =
            placed(End::Goal, &to, &goals).or_else(|_| placed(End::Goal, &points, &goals))?;
        let slides =
            |(disc, &vertex): (&Disc, &Vertex)| !disc.stays && !floor.is_on(disc.at, vertex);
        let exit_steps = self.exits.iter().map(Approach::steps).max().unwrap_or(0);
        floor.join_steps =
            exit_steps + usize::from(exit_steps > 0 || from.iter().zip(&floor.starts).any(slides));
        (floor.exits, floor.entries) = (self.exits.clone(), self.entries.clone());
        floor.tight_corners = from.len() > 1 && self.cell_m < SQRT_2 * self.radii_m;
        Ok(())
    }

    /// Per robot, the vertices that one step's slide joins to its start or goal, nearest first.
    fn spots(&self, floor: &Floor, end: End, discs: &[Disc]) -> Result<Vec<Vec<Spot>>, Misfit> {
        let spot = |vertex| Spot { vertex, at: floor.centre(vertex) };
        let centred = |disc: &Disc| {
            floor
                .vertex_at(disc.at)
                .filter(|&own| floor.is_on(disc.at, own))
                .map(|own| vec![spot(own)])
        };
        if let Some(spots) = discs.iter().map(centred).collect() {
            return Ok(spots);
        }
        let around = |(robot, disc): (usize, &Disc)| {
            let vehicle = &self.vehicles.each[robot];
            let joined = |&Spot { at, .. }: &Spot| {
                let (from, to) = if end == End::Start { (disc.at, at) } else { (at, disc.at) };
                disc.stays
                    || (at.distance(disc.at) < SLIDE_CELLS * self.cell_m
                        && vehicle.has_room(disc.at, at)
                        && vehicle.laden().allows_stride(from, to))
            };
            let cells = if disc.stays && vehicle.is_cramped(disc.at) { CRAMPED_CELLS } else { 1 };
            let mut spots: Vec<_> =
                floor.vertices_near(disc.at, cells).map(spot).filter(joined).collect();
            spots.sort_by(|a, b| a.at.distance(disc.at).total_cmp(&b.at.distance(disc.at)));
            if spots.is_empty() { Err(Misfit { robot, why: Why::NoCell(end) }) } else { Ok(spots) }
        };
        discs.iter().enumerate().map(around).collect()
    }
}
