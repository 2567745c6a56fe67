//! The site as objects that are pushed about meet it.

use super::Site;
use crate::map::Maps;

impl Site {
    pub(crate) fn maps_with_objects(&self) -> &Maps {
        &self.maps
    }
}
