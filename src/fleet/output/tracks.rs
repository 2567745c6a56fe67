//! Each robot's real place at every step: a solver's path, with the slides at its two ends.

use crate::fleet::floor::{ON_CENTRE_M, touch};
use crate::fleet::instance::Instance;
use crate::fleet::{Mover, Path, Request};
use crate::geometry::{Point, Position};

pub struct Tracks<'a> {
    pub instance: &'a Instance,
    pub request: &'a Request,
    /// The solver's, with any waits for a last slide added.
    pub paths: Vec<Path>,
    /// Per robot and step; never empty. A place has a yaw where the walls or a charger fix it.
    pub places: Vec<Vec<Position>>,
}

impl<'a> Tracks<'a> {
    pub fn new(instance: &'a Instance, request: &'a Request, paths: Vec<Path>) -> Self {
        let mut tracks = Self { instance, request, paths, places: Vec::new() };
        let robots = 0..tracks.paths.len();
        tracks.places = robots.clone().map(|i| tracks.to_goal_vertex(i)).collect();
        let is_short = |&i: &usize| !tracks.arrives(i) && !instance.agents[i].charge.stays();
        let mut short: Vec<usize> = robots.filter(is_short).collect();
        // A robot that slides on may make room for another.
        let mut before = usize::MAX;
        while short.len() < before {
            before = short.len();
            short.retain(|&i| !tracks.finish(i));
        }
        // One that never moves does not pay for the step in which the others join the grid.
        for i in short {
            if matches!(tracks.paths[i][..], [only] if instance.floor.is_on(tracks.places[i][0].point, only))
            {
                tracks.places[i].truncate(1);
            }
        }
        tracks
    }

    pub fn arrives(&self, i: usize) -> bool {
        self.short_m(i) <= ON_CENTRE_M
    }

    /// How far from its goal the robot ends.
    pub fn short_m(&self, i: usize) -> f64 {
        self.places[i]
            .last()
            .map_or(0.0, |last| last.point.distance(self.request.robots[i].goal.point))
    }

    fn to_goal_vertex(&self, i: usize) -> Vec<Position> {
        let (floor, member, path) = (&self.instance.floor, &self.request.robots[i], &self.paths[i]);
        let is_there = path.len() == 1
            && [member.start, member.goal].into_iter().all(|end| floor.is_on(end.point, path[0]));
        if is_there || self.instance.agents[i].charge.stays() {
            return vec![floor.exits[i].place()];
        }
        let mut places = floor.exit(i);
        places.extend(path[1..].iter().map(|&vertex| floor.pose(vertex)));
        places
    }

    /// Takes a robot on to its real goal as soon as that is safe, if it ever is. Until then it waits
    /// on its goal vertex, which the solver has kept for it.
    fn finish(&mut self, i: usize) -> bool {
        let (floor, agent) = (&self.instance.floor, &self.instance.agents[i]);
        let (start, goal) = (self.places[i][0], self.request.robots[i].goal);
        let turned = Position { yaw: goal.yaw.or(start.yaw), ..start };
        let is_parked = self.paths[i].len() == 1
            && start.point.distance(goal.point) <= ON_CENTRE_M
            && (turned == start || agent.vehicle.can_step(start, turned));
        if is_parked
            && self.first_safe_step(i, 0, &[start; 2]) == Some(0)
            && !self.meets_person(start.point, 0)
        {
            self.places[i].truncate(1);
            return true;
        }
        let (entry, arrival) = (floor.entry(i), self.places[i].len() - 1);
        let Some(step) = self.first_safe_step(i, arrival, &entry) else { return false };
        let mut path = self.paths[i].clone();
        path.extend(std::iter::repeat_n(agent.goal, step - arrival));
        let is_clear = |place: &Position| {
            floor.vertex_at(place.point) == Some(agent.goal)
                || !self.meets_person(place.point, step)
        };
        let safe = entry.windows(2).all(|pair| agent.vehicle.can_step(pair[0], pair[1]))
            && entry.iter().all(is_clear)
            && self.instance.within_charge(agent, &path);
        if safe {
            self.paths[i] = path;
            self.places[i].resize(step + 1, entry[0]);
            self.places[i].extend(&entry[1..]);
        }
        safe
    }

    fn meets_person(&self, place: Point, from_step: usize) -> bool {
        let comes = |person: &Mover| person.comes_to(&self.instance.floor.grid, place, from_step);
        self.request.people.iter().any(comes)
    }

    /// The first step from `earliest` in which the robot can set off along a way and then stay for good.
    fn first_safe_step(&self, i: usize, mut earliest: usize, way: &[Position]) -> Option<usize> {
        loop {
            let mut others = (0..self.places.len()).filter(|&j| j != i);
            match others.find_map(|j| Some((j, self.first_touch(i, j, earliest, way)?))) {
                None => return Some(earliest),
                Some((j, step)) if step + 1 >= self.places[j].len() => return None,
                Some((_, step)) => earliest = step.max(earliest + 1),
            }
        }
    }

    /// The step in which `j` would first touch `i`, if `i` set off in `first_step` and then stayed.
    fn first_touch(
        &self,
        i: usize,
        j: usize,
        first_step: usize,
        way: &[Position],
    ) -> Option<usize> {
        let (members, places) = (&self.request.robots, &self.places[j]);
        let radii_m = members[i].robot.radius_m + members[j].robot.radius_m;
        let theirs = |step: usize| places[step.min(places.len() - 1)].point;
        let own = |step: usize| way[(step - first_step).min(way.len() - 1)].point;
        let (mut step, arrival) = (first_step, first_step + way.len() - 1);
        while step < arrival || step + 1 < places.len() {
            if touch([own(step), own(step + 1)], [theirs(step), theirs(step + 1)], radii_m) {
                return Some(step);
            }
            // It covers at most a cell a step, so from afar it needs several to get here.
            let gap_m = theirs(step).distance(own(step + 1)) - radii_m;
            let cells = gap_m / self.instance.floor.grid.cell_x_m;
            step += if step + 1 < arrival { 1 } else { ((cells - 1.0) as usize).max(1) };
        }
        None
    }
}
