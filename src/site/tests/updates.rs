//! A site that has been updated must not differ from one that is made anew.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::HUSKY;
use crate::geometry::Pose;
use crate::map::{Cell, Grid, Maps, Occupancy};
use crate::search::Budget;
use crate::site::{Site, Sites};
use crate::testing::{floor, grid, robot};

#[test]
fn an_updated_site_has_the_tables_of_a_new_one() {
    let (mut random, sites, robot) =
        (Xoshiro256PlusPlus::seed_from_u64(1), Sites::default(), robot(HUSKY));
    let grid = Grid { origin: Pose::new(3.0, -2.0, 0.7), ..grid(230, 190, 0.05) };
    let mut cells = Occupancy::from_fn(grid, |_| 0);
    for _ in 0..12 {
        for _ in 0..3 {
            let at = grid.centre(Cell(random.random_range(0..grid.len() as u32)));
            let (value, reach_m) =
                [(100, 0.0), (100, 0.3), (-1, 0.1), (0, 3.0)][random.random_range(0..4)];
            grid.cells_near(at, reach_m).for_each(|cell| cells.set(cell, value));
        }
        let maps = floor(cells.clone());
        sites.keep_only(&maps);
        let (updated, new) = (sites.get(&maps, &robot), Site::new(maps, robot.clone()));
        let (kept, laid) = (updated.roadmap().unwrap(), new.roadmap().unwrap());
        for node in laid.blocks().cells() {
            assert_eq!(kept.point(node), laid.point(node));
            assert!(kept.edges(node).eq(laid.edges(node)));
        }
        for at in grid.cells().step_by(3).map(|cell| grid.centre(cell)) {
            assert_eq!(updated.room_m(at), new.room_m(at), "{at}");
        }
    }
}

#[test]
fn only_the_last_site_outlasts_a_change_and_only_if_it_can_be_updated() {
    let (sites, robot) = (Sites::default(), robot(HUSKY));
    let on = |maps: Arc<Maps>| {
        sites.keep_only(&maps);
        let site = sites.get(&maps, &robot);
        site.prepare(&Budget::unlimited()).unwrap();
        Arc::downgrade(&site)
    };
    let open = |side| floor(Occupancy::from_fn(grid(side, side, 0.05), |_| 0));
    let (first, second, third) = (on(open(40)), on(open(40)), on(open(40)));
    assert!(first.upgrade().is_none());
    assert!(Arc::ptr_eq(&second.upgrade().unwrap().ground, &third.upgrade().unwrap().ground));
    on(open(41));
    assert!(second.upgrade().is_none() && third.upgrade().is_none());
}
