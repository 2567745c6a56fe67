//! Chooses the planning grid: the first layout on which every robot has a way to its goal.

use super::join::{Disc, Spot, assign, first_overlap};
use super::{Floor, ON_CENTRE_M, Vertex, terrain};
use crate::fleet::{Member, Request};
use crate::geometry::Point;
use crate::map::coarse::{self, Coarse};
use crate::map::{Direction, Grid, Maps};
use crate::plan::{End, Failure, Status, invalid};
use crate::search::Budget;

/// Why one layout will not do. Robots and chargers are given by index.
#[derive(Debug, Clone, Copy)]
enum Misfit {
    NoCell(End, usize),
    Cut(usize),
    Crowded(End, usize),
    Charger(usize),
}

struct Site<'a> {
    maps: &'a Maps,
    request: &'a Request,
    /// The grid that the layouts cover.
    map: Grid,
    /// The two largest.
    radii_m: [f64; 2],
    cell_m: f64,
    starts: Vec<Disc>,
    goals: Vec<Disc>,
}

/// The robots for which `stays` holds will not leave their starts, even to join the grid.
pub fn floor(
    maps: &Maps,
    request: &Request,
    stays: impl Fn(usize) -> bool,
    budget: &Budget,
) -> Result<Floor, Failure> {
    let site = Site::new(maps, request, stays)?;
    site.require_places()?;
    let mut first_misfit = None;
    for grid in coarse::layouts(&site.map, site.cell_m)? {
        let coarse = Coarse::new(maps, &site.map, grid, site.radii_m[0], budget)?;
        let mut floor = Floor::of(&coarse, |at| terrain::has_height(maps, at));
        terrain::cut_steep_moves(&mut floor, maps, &request.robots, budget)?;
        let Err(misfit) = site.put_on(&mut floor, budget) else { return Ok(floor) };
        budget.check()?;
        if first_misfit.is_none() {
            site.require_way(misfit, budget)?;
            first_misfit = Some(misfit);
        }
    }
    Err(first_misfit.map_or_else(|| invalid("no grid fits the map"), |misfit| site.explain(misfit)))
}

impl<'a> Site<'a> {
    fn new(
        maps: &'a Maps,
        request: &'a Request,
        stays: impl Fn(usize) -> bool,
    ) -> Result<Self, Failure> {
        let map = maps.occupancy.as_ref().map(|map| map.grid).or(maps.route_grid());
        let map = map.ok_or_else(|| {
            invalid("a fleet needs a map: give map.occupancy, map.elevation or map.friction")
        })?;
        let radii = request.robots.iter().map(|member| member.robot.radius_m);
        let radii_m = radii.fold([0.0_f64; 2], |[a, b], r| [a.max(r), b.max(a.min(r))]);
        let cell_m = request.cell_m.unwrap_or_else(|| coarse::cell_for(&map, radii_m[0]));
        let least_m = radii_m[0] + radii_m[1];
        if request.robots.len() > 1 && cell_m < least_m - 1e-9 {
            return Err(invalid(format!(
                "map.cell_m is {cell_m}; robots on neighbouring cells would touch unless it is at least {least_m:.3}"
            )));
        }
        let discs = |place: fn(&Member) -> Point| {
            let disc = |(i, member): (usize, &Member)| Disc {
                at: if stays(i) { member.start.point } else { place(member) },
                radius_m: member.robot.radius_m,
                stays: stays(i),
            };
            request.robots.iter().enumerate().map(disc).collect()
        };
        let (starts, goals) =
            (discs(|member| member.start.point), discs(|member| member.goal.point));
        Ok(Self { maps, request, map, radii_m, cell_m, starts, goals })
    }

    fn discs(&self, end: End) -> &[Disc] {
        if end == End::Start { &self.starts } else { &self.goals }
    }

    fn what(&self, end: End, robot: usize) -> String {
        format!("the {} of {}", word(end), self.request.robots[robot].name)
    }

    /// Refuses the starts, goals and chargers that no grid could serve.
    fn require_places(&self) -> Result<(), Failure> {
        for end in [End::Start, End::Goal] {
            for (i, &Disc { at, radius_m, .. }) in self.discs(end).iter().enumerate() {
                let cell =
                    self.map.cell_at(at).ok_or_else(|| end.outside(&self.what(end, i), at))?;
                let value = self.maps.occupancy.as_ref().map(|map| map.get(cell));
                let is_tight = |radius_m| self.maps.walls().is_some_and(|w| !w.fits(at, radius_m));
                let why = match value.filter(|&value| self.maps.rules.blocks(value)) {
                    Some(..0) => "is in unknown space; set allow_unknown to plan there".into(),
                    Some(_) => "is inside a wall".into(),
                    None if is_tight(0.0) => "is on the edge of a wall".into(),
                    None if !terrain::has_height(self.maps, at) => {
                        "has no height in the elevation map".into()
                    }
                    None if at.distance(self.starts[i].at) > ON_CENTRE_M && is_tight(radius_m) => {
                        format!("is closer to a wall than the robot's radius of {radius_m} m")
                    }
                    None => continue,
                };
                return Err(end.occupied(&self.what(end, i), at, &why));
            }
            if let Some((i, j)) = first_overlap(self.discs(end)) {
                let (a, b) = (self.discs(end)[i], self.discs(end)[j]);
                let names =
                    format!("{} and {}", self.request.robots[i].name, self.request.robots[j].name);
                let (end, apart_m) = (word(end), a.at.distance(b.at));
                return Err(invalid(if apart_m <= 2.0 * ON_CENTRE_M {
                    format!("{names} have the same {end}, {}", a.at)
                } else {
                    let needed_m = a.radius_m + b.radius_m;
                    format!(
                        "{names} overlap: their {end}s are {apart_m:.3} m apart, and their radii need {needed_m:.3} m"
                    )
                }));
            }
        }
        let mut chargers = self.request.chargers.iter().map(|at| at.point).enumerate();
        match chargers.find(|&(_, at)| self.map.cell_at(at).is_none()) {
            Some((i, at)) => Err(invalid(format!("charger {i} at {at} is outside the map"))),
            None => Ok(()),
        }
    }

    /// Gives every start, goal and charger its vertex.
    fn put_on(&self, floor: &mut Floor, budget: &Budget) -> Result<(), Misfit> {
        let (mut starts, mut goals) =
            (self.spots(floor, End::Start)?, self.spots(floor, End::Goal)?);
        let regions = floor.regions();
        let region = |spot: &Spot| regions[spot.vertex.index()];
        for (i, (starts, goals)) in starts.iter_mut().zip(&mut goals).enumerate() {
            let shared =
                starts.iter().map(region).find(|&r| goals.iter().any(|to| region(to) == r));
            let shared = shared.ok_or(Misfit::Cut(i))?;
            starts.retain(|spot| region(spot) == shared);
            goals.retain(|spot| region(spot) == shared);
        }
        let placed = |end, discs: &[Disc], spots: &[Vec<Spot>]| {
            assign(discs, spots, self.cell_m, budget).map_err(|i| Misfit::Crowded(end, i))
        };
        floor.starts = placed(End::Start, &self.starts, &starts)?;
        // The last slides are not made together, and one that is unsafe is left out.
        let points: Vec<_> =
            self.goals.iter().map(|&goal| Disc { radius_m: 0.0, ..goal }).collect();
        floor.goals = placed(End::Goal, &self.goals, &goals)
            .or_else(|_| placed(End::Goal, &points, &goals))?;
        for (i, at) in self.request.chargers.iter().map(|at| at.point).enumerate() {
            let vertex = floor.vertex_at(at).filter(|&vertex| {
                self.maps
                    .walls()
                    .is_none_or(|w| w.clearance_along(floor.centre(vertex), at, 1e-9) > 0.0)
            });
            floor.chargers.push(vertex.ok_or(Misfit::Charger(i))?);
        }
        let slides =
            |(disc, &vertex): (&Disc, &Vertex)| !disc.stays && !floor.is_on(disc.at, vertex);
        floor.join_steps = self.starts.iter().zip(&floor.starts).any(slides).into();
        floor.tight_corners = self.starts.len() > 1
            && self.cell_m < std::f64::consts::SQRT_2 * (self.radii_m[0] + self.radii_m[1]);
        Ok(())
    }

    /// Per robot, the vertices that one step's slide joins to its start or goal, nearest first.
    fn spots(&self, floor: &Floor, end: End) -> Result<Vec<Vec<Spot>>, Misfit> {
        let spot = |vertex| Spot { vertex, at: floor.centre(vertex) };
        let centred = |disc: &Disc| {
            floor
                .vertex_at(disc.at)
                .filter(|&own| floor.is_on(disc.at, own))
                .map(|own| vec![spot(own)])
        };
        if let Some(spots) = self.discs(end).iter().map(centred).collect() {
            return Ok(spots);
        }
        let around = |(i, disc): (usize, &Disc)| {
            let joined = |&Spot { at, .. }: &Spot| {
                let (from, to) = if end == End::Start { (disc.at, at) } else { (at, disc.at) };
                // A slide is shorter than a move, so that it asks for no more speed.
                disc.stays
                    || (at.distance(disc.at) < 0.99 * self.cell_m
                        && self
                            .maps
                            .walls()
                            .is_none_or(|w| w.lets_through(disc.at, at, disc.radius_m))
                        && terrain::allows(self.maps, &self.request.robots[i], from, to))
            };
            let mut spots: Vec<_> =
                floor.vertices_near(disc.at, 1).map(spot).filter(joined).collect();
            spots.sort_by(|a, b| a.at.distance(disc.at).total_cmp(&b.at.distance(disc.at)));
            if spots.is_empty() { Err(Misfit::NoCell(end, i)) } else { Ok(spots) }
        };
        self.discs(end).iter().enumerate().map(around).collect()
    }

    /// Fails if the walls keep the robot from its goal whatever the grid.
    fn require_way(&self, misfit: Misfit, budget: &Budget) -> Result<(), Failure> {
        let (Misfit::Cut(i) | Misfit::NoCell(_, i)) = misfit else { return Ok(()) };
        let (start, goal) = (self.starts[i], self.goals[i].at);
        if coarse::may_pass(self.maps, start.at, goal, start.radius_m, budget)? {
            return Ok(());
        }
        let what = self.what(End::Goal, i);
        Err(Status::NoPath.because(format!("{what} at {goal} is walled off from its start")))
    }

    fn explain(&self, misfit: Misfit) -> Failure {
        let [widest_m, second_m] = self.radii_m;
        let grid =
            format!("the planning grid ({:.2} m cells, for a radius of {widest_m} m)", self.cell_m);
        let advice = if self.starts.len() > 1 {
            let least_m = widest_m + second_m;
            format!(
                "set another map.cell_m (at least {least_m:.2}), or a smaller radius_m if that is safe"
            )
        } else {
            "set a smaller map.cell_m".into()
        };
        Status::NoPath.because(match misfit {
            Misfit::Charger(i) => {
                let at = self.request.chargers[i].point;
                return invalid(format!(
                    "charger {i} at {at} is on no open cell of {grid}; give the place where a robot stands to charge, clear of the walls"
                ));
            }
            Misfit::Cut(i) if self.maps.elevation.is_some() => format!(
                "{} is cut off on {grid}, by gaps in the terrain, slopes that some robot cannot drive both ways, or a narrow passage",
                self.what(End::Goal, i)
            ),
            Misfit::Cut(i) => format!(
                "{grid} closes a passage that {} fits through, to within a cell of the map; {advice}",
                self.request.robots[i].name
            ),
            Misfit::NoCell(end, i) => format!(
                "{} at {} is not within one step of an open cell of {grid}; move it into the open, or {advice}",
                self.what(end, i),
                self.discs(end)[i].at
            ),
            Misfit::Crowded(end, i) => format!(
                "{} at {} is too close to other robots' for each to have a cell of {grid}; space them out, or {advice}",
                self.what(end, i),
                self.discs(end)[i].at
            ),
        })
    }
}

fn word(end: End) -> &'static str {
    if end == End::Start { "start" } else { "goal" }
}

impl Floor {
    /// The open cells whose centres are `usable`, with nobody on them yet.
    fn of(coarse: &Coarse, usable: impl Fn(Point) -> bool) -> Self {
        let grid = coarse.grid;
        let cells: Vec<_> = grid
            .cells()
            .filter(|&cell| coarse.is_open(cell) && usable(grid.centre(cell)))
            .collect();
        let mut vertices = vec![Vertex::NONE; grid.len()];
        cells.iter().zip(0..).for_each(|(cell, number)| vertices[cell.index()] = Vertex(number));
        let step =
            |cell, way| coarse.step(cell, way).map_or(Vertex::NONE, |to| vertices[to.index()]);
        let next =
            cells.iter().map(|&cell| Direction::STRAIGHT.map(|way| step(cell, way))).collect();
        let (starts, goals, chargers) = Default::default();
        Self {
            grid,
            cells,
            vertices,
            next,
            starts,
            goals,
            chargers,
            join_steps: 0,
            tight_corners: false,
        }
    }

    /// Per vertex, a label that it shares with all that it can reach.
    pub fn regions(&self) -> Vec<Vertex> {
        let (mut regions, mut pending) = (vec![Vertex::NONE; self.len()], Vec::new());
        for seed in (0..self.len() as u32).map(Vertex) {
            pending.push(seed);
            while let Some(here) = pending.pop() {
                if regions[here.index()] == Vertex::NONE {
                    regions[here.index()] = seed;
                    let next = self.neighbours(here).map(|(_, next)| next);
                    pending.extend(next.filter(|next| regions[next.index()] == Vertex::NONE));
                }
            }
        }
        regions
    }
}
