//! Each robot's real place at every step: a solver's path, with the slides at its two ends.

use crate::fleet::floor::{ON_CENTRE_M, touch};
use crate::fleet::instance::Instance;
use crate::fleet::{Mover, Path, Request};
use crate::geometry::Point;
use crate::map::Maps;

pub struct Tracks<'a> {
    pub instance: &'a Instance,
    pub maps: &'a Maps,
    pub request: &'a Request,
    /// The solver's, with any waits for a last slide added.
    pub paths: Vec<Path>,
    /// Per robot and step; never empty.
    pub places: Vec<Vec<Point>>,
}

impl<'a> Tracks<'a> {
    pub fn new(
        instance: &'a Instance,
        maps: &'a Maps,
        request: &'a Request,
        paths: Vec<Path>,
    ) -> Self {
        let mut tracks = Self { instance, maps, request, paths, places: Vec::new() };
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
            if matches!(tracks.paths[i][..], [only] if instance.floor.is_on(tracks.places[i][0], only))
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
        self.places[i].last().map_or(0.0, |last| last.distance(self.request.robots[i].goal.point))
    }

    fn to_goal_vertex(&self, i: usize) -> Vec<Point> {
        let (floor, member, path) = (&self.instance.floor, &self.request.robots[i], &self.paths[i]);
        let start = member.start.point;
        let is_there = path.len() == 1
            && [start, member.goal.point].into_iter().all(|place| floor.is_on(place, path[0]));
        if is_there || self.instance.agents[i].charge.stays() {
            return vec![start];
        }
        let centres = path.iter().map(|&vertex| floor.centre(vertex));
        std::iter::repeat_n(start, floor.join_steps).chain(centres).collect()
    }

    /// Takes a robot on to its real goal as soon as that is safe, if it ever is. Until then it waits
    /// on its goal vertex, which the solver has kept for it.
    fn finish(&mut self, i: usize) -> bool {
        let (member, agent) = (&self.request.robots[i], &self.instance.agents[i]);
        let (start, goal) = (member.start.point, member.goal.point);
        let is_parked = self.paths[i].len() == 1 && start.distance(goal) <= ON_CENTRE_M;
        if is_parked
            && self.first_safe_step(i, 0, [start; 2]) == Some(0)
            && !self.meets_person(start, 0)
        {
            self.places[i].truncate(1);
            return true;
        }
        let (floor, arrival) = (&self.instance.floor, self.places[i].len() - 1);
        let centre = self.places[i][arrival];
        let Some(step) = self.first_safe_step(i, arrival, [centre, goal]) else { return false };
        let mut path = self.paths[i].clone();
        path.extend(std::iter::repeat_n(agent.goal, step - arrival));
        let safe =
            self.maps.walls().is_none_or(|w| w.lets_through(centre, goal, member.robot.radius_m))
                && (floor.vertex_at(goal) == Some(agent.goal) || !self.meets_person(goal, step))
                && self.instance.within_charge(agent, &path);
        if safe {
            self.paths[i] = path;
            self.places[i].resize(step + 1, centre);
            self.places[i].push(goal);
        }
        safe
    }

    fn meets_person(&self, place: Point, from_step: usize) -> bool {
        let comes = |person: &Mover| person.comes_to(&self.instance.floor.grid, place, from_step);
        self.request.people.iter().any(comes)
    }

    /// The first step from `earliest` in which the robot can make a slide and then stay for good.
    fn first_safe_step(&self, i: usize, mut earliest: usize, slide: [Point; 2]) -> Option<usize> {
        loop {
            let mut others = (0..self.places.len()).filter(|&j| j != i);
            match others.find_map(|j| Some((j, self.first_touch(i, j, earliest, slide)?))) {
                None => return Some(earliest),
                Some((j, step)) if step + 1 >= self.places[j].len() => return None,
                Some((_, step)) => earliest = step.max(earliest + 1),
            }
        }
    }

    /// The step in which `j` would first touch `i`, if `i` slid in `first_step` and then stayed.
    fn first_touch(
        &self,
        i: usize,
        j: usize,
        first_step: usize,
        slide: [Point; 2],
    ) -> Option<usize> {
        let (members, places) = (&self.request.robots, &self.places[j]);
        let radii_m = members[i].robot.radius_m + members[j].robot.radius_m;
        let at = |step: usize| places[step.min(places.len() - 1)];
        let mut step = first_step;
        while step == first_step || step + 1 < places.len() {
            let own = if step == first_step { slide } else { [slide[1]; 2] };
            if touch(own, [at(step), at(step + 1)], radii_m) {
                return Some(step);
            }
            // It covers at most a cell a step, so from afar it needs several to get here.
            let cells = (at(step).distance(slide[1]) - radii_m) / self.instance.floor.grid.cell_x_m;
            step += ((cells - 1.0) as usize).max(1);
        }
        None
    }
}
