//! Files as people have them.

mod forms;
mod limits;
mod mistakes;
mod public_maps;
mod rasters;
mod released;

use crate::support::{Folder, Run};

const FLOOR: &str = "type octile\nheight 2\nwidth 4\nmap\n....\n.@..\n";
const ROOM: &str = "image: room.pgm\nresolution: 1.0\norigin: [0, 0, 0]\nnegate: 0\n\
    occupied_thresh: 0.65\nfree_thresh: 0.196\n";

fn with_maps() -> Folder {
    let folder = Folder::new();
    folder.write("floor.map", FLOOR);
    folder.write("room.yaml", ROOM);
    folder.write("room.pgm", "P2\n4 2\n255\n254 254 254 254\n254 0 254 254\n");
    folder
}

#[track_caller]
fn assert_refused(run: &Run, complaint: &str) {
    assert!(run.code == 2 && run.err.contains(complaint), "not `{complaint}`: {}", run.err);
}
