//! Robots that step aside for one that is shut in, and those that step aside for them.

use super::Attempt;
use crate::fleet::lanes::catalogue::DriveId;
use crate::fleet::lanes::refuge::Wish;
use crate::geometry::Position;

/// How deep robots may step aside for robots that step aside.
pub(super) const MOST_DEPTH: usize = 3;
/// A refuge keeps this many margins from the way that it clears.
const REFUGE_MARGINS: f64 = 1.5;

impl Attempt<'_, '_> {
    /// Has everybody in the way of a robot's next drive step aside. False if nobody has moved.
    pub(super) fn make_way(&mut self, robot: usize) -> bool {
        let before = self.timetable.departures.len();
        if let Some(way) = self.catalogue.bare(robot, self.stands[robot].pose, self.target(robot).0)
        {
            self.clear_way(robot, &[way], 0);
        }
        self.timetable.departures.len() > before
    }

    /// The last of `ways` is the robot's own. Those in it go to refuges off all of them.
    fn clear_way(&mut self, robot: usize, ways: &[DriveId], depth: usize) {
        let (Some(&way), from) = (ways.last(), self.stands[robot].pose.point) else { return };
        let mut blockers: Vec<_> = self
            .catalogue
            .blockers(robot, way, &self.stands)
            .map(|it| (it.pose.point.distance(from), it.robot))
            .collect();
        // The furthest first, or the nearer would have to pass it.
        blockers.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, other) in blockers {
            let is_in_way =
                self.catalogue.blockers(robot, way, &self.stands).any(|it| it.robot == other);
            if is_in_way && !self.choices.manners[other].stays {
                self.step_aside(other, ways, depth);
            }
        }
    }

    pub(super) fn step_aside(&mut self, robot: usize, ways: &[DriveId], depth: usize) -> bool {
        if self.catalogue.budget.is_spent() {
            return false;
        }
        let (scene, manner) = (self.catalogue.scene, &self.choices.manners[robot]);
        let drives: Vec<_> = ways.iter().map(|&way| self.catalogue.drive(way).clone()).collect();
        let margin_m = self.catalogue.margin_m;
        let tracks = drives.iter().map(|drive| (&drive.track, REFUGE_MARGINS * margin_m));
        let avoided: Vec<_> =
            tracks.chain(self.walks.iter().map(|walk| (&walk.track, margin_m))).collect();
        let towards = (!manner.is_hasty).then(|| self.target(robot).0.point);
        let stands = self.stands.clone();
        let wish = Wish {
            scene,
            robot,
            avoided: &avoided,
            stands: &stands,
            margin_m,
            towards,
            passes_others: false,
        };

        // Searches are dear, so each is made only when the places before it have failed.
        let occasion = (robot, ways.last().copied(), manner.is_hasty, manner.fussiness);
        let known = self.catalogue.refuges.get(&occasion).copied().filter(|&it| wish.holds(it));
        let kerbsides = |is_wanted: bool| {
            drives.last().filter(|_| is_wanted).into_iter().flat_map(|drive| wish.kerbsides(drive))
        };
        let pulls_over = manner.is_hasty && manner.fussiness > 0;
        let mut places = (known.into_iter().chain(kerbsides(pulls_over)))
            .chain(std::iter::once(()).flat_map(|()| wish.refuges().skip(manner.fussiness)))
            .chain(kerbsides(!pulls_over));
        if let Some(place) = places.find(|&place| self.drive_to(robot, place, true)) {
            self.catalogue.refuges.insert(occasion, place);
            return true;
        }
        depth < MOST_DEPTH && self.push_through(&Wish { passes_others: true, ..wish }, depth)
    }

    /// To a refuge that lies behind others, which step aside in turn.
    fn push_through(&mut self, wish: &Wish, depth: usize) -> bool {
        let (robot, from) = (wish.robot, self.stands[wish.robot].pose);
        let way_to = |place: Position| Some((place, self.catalogue.bare(robot, from, place)?));
        let Some((place, way)) = wish.refuges().find_map(way_to) else { return false };
        self.clear_way(robot, &[way], depth + 1);
        self.drive_to(robot, place, true)
    }
}
