//! Gazebo's window. A world that sets the camera must also list every control that it wants.

use super::camera::{Camera, FIELD_OF_VIEW_DEG};
use super::sdf::Element;

const VIEW: &str = "3D View";
/// These have no panel: they fill the scene, and let the mouse move, select and follow.
const UNSEEN: [&str; 8] = [
    "GzSceneManager",
    "InteractiveViewControl",
    "CameraTracking",
    "EntityContextMenuPlugin",
    "MarkerManager",
    "SelectEntities",
    "Spawn",
    "VisualizationCapabilities",
];
/// Each with its x, y and width, as in Gazebo's own layout.
const TOOLBARS: [(&str, [u32; 3]); 5] = [
    ("Shapes", [0, 0, 300]),
    ("Lights", [300, 0, 150]),
    ("TransformControl", [0, 50, 250]),
    ("Screenshot", [250, 50, 50]),
    ("CopyPaste", [300, 50, 150]),
];
const TOOLBAR_HEIGHT: u32 = 50;
/// Gazebo's default, which is too near for a large terrain.
const LEAST_FAR_CLIP_M: f64 = 1000.0;

pub fn section(camera: &Camera) -> Element {
    let clip = Element::new("camera_clip")
        .numbers("near", [0.1])
        .numbers("far", [LEAST_FAR_CLIP_M.max(10.0 * camera.distance_m)]);
    let view = Element::named("plugin", VIEW)
        .attribute("filename", "MinimalScene")
        .with(card("docked").text("title", VIEW))
        .text("engine", "ogre2")
        .text("scene", "scene")
        .text("ambient_light", "0.5 0.5 0.5")
        .text("background_color", "0.75 0.83 0.92")
        .numbers("camera_pose", camera.pose())
        .numbers("horizontal_fov", [FIELD_OF_VIEW_DEG])
        .with(clip);
    let toolbars = TOOLBARS.map(|(name, [x, y, width])| {
        let place = floating(width, TOOLBAR_HEIGHT)
            .with(property("double", "x", &x.to_string()))
            .with(property("double", "y", &y.to_string()))
            .with(property("string", "cardBackground", "#777777"));
        panel(name, place)
    });
    let switched_on = |panel, options: [&'static str; 4]| {
        options.iter().fold(panel, |on: Element, tag| on.text(tag, "true"))
    };
    let control = panel("WorldControl", in_corner("left", 200, 72));
    let stats = panel("WorldStats", in_corner("right", 290, 110));
    Element::new("gui")
        .with(view)
        .with_all(UNSEEN.map(|name| panel(name, floating(5, 5))))
        .with(switched_on(control, ["play_pause", "step", "start_paused", "use_event"]))
        .with(switched_on(stats, ["sim_time", "real_time", "real_time_factor", "iterations"]))
        .with_all(toolbars)
        .with_all(["ComponentInspector", "EntityTree"].map(|name| panel(name, card("docked"))))
}

fn panel(name: &str, card: Element) -> Element {
    Element::named("plugin", name).attribute("filename", name).with(card)
}

fn card(state: &str) -> Element {
    Element::new("gz-gui").with(property("string", "state", state)).with(property(
        "bool",
        "showTitleBar",
        "false",
    ))
}

fn floating(width: u32, height: u32) -> Element {
    card("floating")
        .with(property("bool", "resizable", "false"))
        .with(property("double", "width", &width.to_string()))
        .with(property("double", "height", &height.to_string()))
}

/// At the bottom of the view.
fn in_corner(side: &str, width: u32, height: u32) -> Element {
    let line = |edge| Element::new("line").attribute("own", edge).attribute("target", edge);
    let anchors = Element::new("anchors").attribute("target", VIEW);
    floating(width, height)
        .with(property("double", "z", "1"))
        .with(anchors.with_all([side, "bottom"].map(line)))
}

fn property(kind: &str, key: &str, value: &str) -> Element {
    Element::new("property").attribute("type", kind).attribute("key", key).holding(value)
}
