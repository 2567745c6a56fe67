//! Writing SDF: an XML tree, and the parts that most models have.

use crate::geometry::Pose;

#[derive(Debug, Clone, Default)]
pub struct Element {
    tag: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Element>,
}

impl Element {
    pub fn new(tag: &'static str) -> Self {
        Self { tag, ..Self::default() }
    }

    pub fn named(tag: &'static str, name: &str) -> Self {
        Self::new(tag).attribute("name", name)
    }

    pub fn name(&self) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| *key == "name").map(|(_, name)| name.as_str())
    }

    pub fn attribute(mut self, key: &'static str, value: &str) -> Self {
        self.attributes.push((key, value.into()));
        self
    }

    pub fn with(self, child: Self) -> Self {
        self.with_all([child])
    }

    pub fn with_all(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn holding(self, text: impl Into<String>) -> Self {
        Self { text: text.into(), ..self }
    }

    /// Adds a child that holds text.
    pub fn text(self, tag: &'static str, text: impl Into<String>) -> Self {
        self.with(Self::new(tag).holding(text))
    }

    /// Adds a child that holds numbers, to twelve digits.
    pub fn numbers<const N: usize>(self, tag: &'static str, values: [f64; N]) -> Self {
        let short = |value: f64| format!("{value:.11e}").parse().unwrap_or(value).to_string();
        self.text(tag, values.map(short).join(" "))
    }

    pub fn at(self, pose: Pose, z_m: f64) -> Self {
        self.numbers("pose", [pose.point.x, pose.point.y, z_m, 0.0, 0.0, pose.yaw])
    }

    pub fn document(&self) -> String {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        self.write(&mut out, "");
        out
    }

    fn write(&self, out: &mut String, indent: &str) {
        out.extend([indent, "<", self.tag]);
        for (key, value) in &self.attributes {
            out.extend([" ", key, "=\"", &escaped(value), "\""]);
        }
        out.extend([">", &escaped(&self.text)]);
        if !self.children.is_empty() {
            out.push('\n');
            let deeper = format!("{indent}  ");
            self.children.iter().for_each(|child| child.write(out, &deeper));
            out.push_str(indent);
        }
        out.extend(["</", self.tag, ">\n"]);
    }
}

/// This also keeps `<%` out of the file, which `gz sim` would run as Ruby.
fn escaped(text: &str) -> String {
    // XML has no way to write most of these.
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// One of Gazebo's own systems.
pub fn plugin(library: &str, class: &str) -> Element {
    Element::named("plugin", &format!("gz::sim::systems::{class}"))
        .attribute("filename", &format!("gz-sim-{library}-system"))
}

/// A battery of constant voltage under a constant load, which its `recharge` topics charge.
pub fn battery(
    name: &str,
    volts: f64,
    capacity_wh: f64,
    soc: f64,
    load_w: f64,
    charging_h: f64,
) -> Element {
    plugin("linearbatteryplugin", "LinearBatteryPlugin")
        .text("battery_name", name)
        .numbers("voltage", [volts])
        .numbers("open_circuit_voltage_constant_coef", [volts])
        .numbers("open_circuit_voltage_linear_coef", [0.0])
        .numbers("capacity", [capacity_wh / volts])
        .numbers("initial_charge", [soc * capacity_wh / volts])
        .numbers("power_load", [load_w])
        // Without this the charge falls a hundred times too fast.
        .text("fix_issue_225", "true")
        .text("enable_recharge", "true")
        .text("recharge_by_topic", "true")
        .numbers("charging_time", [charging_h])
}

/// A model that never moves.
pub fn fixture(name: &str, parts: impl IntoIterator<Item = Element>) -> Element {
    let link = Element::named("link", "body").with_all(parts);
    Element::named("model", name).text("static", "true").with(link)
}

/// A collision's surface, from the coefficients in `ode`, which every engine reads.
pub fn surface(ode: Element) -> Element {
    Element::new("surface").with(Element::new("friction").with(ode))
}

/// Red, green and blue, from 0 to 1.
pub type Colour = [f64; 3];

/// The only visibility flag of a [`marker`]. A sensor whose mask lacks it sees none.
pub const MARKER_FLAG: u32 = 1 << 8;

pub fn material([red, green, blue]: Colour) -> Element {
    let rgba = [red, green, blue, 1.0];
    Element::new("material").numbers("ambient", rgba).numbers("diffuse", rgba)
}

/// Makes a visual one that is only for people to look at.
pub fn marker(visual: Element, colour: Colour) -> Element {
    visual
        .with(material(colour))
        .text("cast_shadows", "false")
        .text("visibility_flags", MARKER_FLAG.to_string())
}

#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Box([f64; 3]),
    /// Along z.
    Cylinder {
        radius_m: f64,
        length_m: f64,
    },
    Sphere {
        radius_m: f64,
    },
}

impl Shape {
    pub fn collision(self, name: &str) -> Element {
        Element::named("collision", name).with(self.geometry())
    }

    pub fn visual(self, name: &str, colour: Colour) -> Element {
        self.unpainted(name).with(material(colour))
    }

    pub fn marker(self, name: &str, colour: Colour) -> Element {
        marker(self.unpainted(name), colour)
    }

    /// Of a uniform solid.
    pub fn inertial(self, mass_kg: f64) -> Element {
        self.geared_inertial(mass_kg, 0.0)
    }

    /// With a motor's rotor added about every axis: about one alone, SDF would call it impossible.
    pub fn geared_inertial(self, mass_kg: f64, rotor_kg_m2: f64) -> Element {
        let [xx, yy, zz] = match self {
            Self::Box([x, y, z]) => [y * y + z * z, x * x + z * z, x * x + y * y],
            Self::Cylinder { radius_m: r, length_m: l } => {
                [3.0 * r * r + l * l, 3.0 * r * r + l * l, 6.0 * r * r]
            }
            Self::Sphere { radius_m: r } => [4.8 * r * r; 3],
        }
        .map(|squares| mass_kg * squares / 12.0 + rotor_kg_m2);
        let inertia =
            Element::new("inertia").numbers("ixx", [xx]).numbers("iyy", [yy]).numbers("izz", [zz]);
        Element::new("inertial").numbers("mass", [mass_kg]).with(inertia)
    }

    fn unpainted(self, name: &str) -> Element {
        Element::named("visual", &format!("{name}_visual")).with(self.geometry())
    }

    fn geometry(self) -> Element {
        Element::new("geometry").with(match self {
            Self::Box(size_m) => Element::new("box").numbers("size", size_m),
            Self::Cylinder { radius_m, length_m } => {
                Element::new("cylinder").numbers("radius", [radius_m]).numbers("length", [length_m])
            }
            Self::Sphere { radius_m } => Element::new("sphere").numbers("radius", [radius_m]),
        })
    }
}
