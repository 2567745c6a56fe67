//! The maps as they were given, for the parts of the tour planner that still read them.

use std::sync::Arc;

use super::Site;
use crate::map::Maps;

impl Site {
    pub(crate) fn surveyed(&self) -> &Arc<Maps> {
        &self.maps
    }
}
