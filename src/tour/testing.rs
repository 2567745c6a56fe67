//! What the tours' unit tests share.

use std::sync::Arc;

use super::Request;
use crate::map::Maps;
use crate::site::Site;

pub fn site(maps: &Arc<Maps>, request: &Request) -> Arc<Site> {
    Site::new(maps.clone(), request.robot.clone())
}
