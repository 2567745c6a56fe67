//! The sites that were last asked for, so that each is worked out once.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Site;
use crate::map::Maps;
use crate::robot::Robot;

/// How many sites are kept. The oldest go first.
const REMEMBERED: usize = 8;

#[derive(Debug, Default)]
pub struct Sites(Mutex<Vec<Arc<Site>>>);

impl Sites {
    pub fn get(&self, maps: &Arc<Maps>, robot: &Robot) -> Arc<Site> {
        if let Some(site) = self.latest(|site| site.serves(maps, robot)) {
            return site;
        }
        let site = match self.latest(|site| site.robot == *robot && maps.is_update_of(&site.maps)) {
            Some(earlier) => earlier.updated(maps.clone()),
            None => Site::new(maps.clone(), robot.clone()),
        };
        let mut known = self.0.lock();
        if known.len() == REMEMBERED {
            known.remove(0);
        }
        known.push(site.clone());
        site
    }

    /// As [`Self::get`], for a planner that does not take the battery's figures from the site.
    pub fn get_alike(&self, maps: &Arc<Maps>, robot: &Robot) -> Arc<Site> {
        self.latest(|site| Arc::ptr_eq(&site.maps, maps) && site.robot.drives_like(robot))
            .unwrap_or_else(|| self.get(maps, robot))
    }

    /// Lets go of the sites on every other snapshot of the maps, but for each robot's last if it
    /// can be updated to this one.
    pub fn keep_only(&self, maps: &Arc<Maps>) {
        let mut known = self.0.lock();
        let is_of_use = |&(index, site): &(usize, &Arc<Site>)| {
            let is_last = || known[index + 1..].iter().all(|later| later.robot != site.robot);
            Arc::ptr_eq(&site.maps, maps) || (maps.is_update_of(&site.maps) && is_last())
        };
        let kept = known.iter().enumerate().filter(is_of_use).map(|(_, site)| site.clone());
        *known = kept.collect();
    }

    fn latest(&self, fits: impl Fn(&Site) -> bool) -> Option<Arc<Site>> {
        self.0.lock().iter().rfind(|site| fits(site)).cloned()
    }
}
