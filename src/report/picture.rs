//! A scene as a PNG, north up.

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use rayon::prelude::*;
use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform,
};

use super::backdrop::{Backdrop, GAP, STEP, blend};
use super::scene::{Block, Ink, Mark, Role, Scene, Track};
use crate::geometry::Point;
use crate::site::Cause;

const LONG_SIDE_PX: f64 = 1000.0;
const DARK: [f64; 3] = [30.0, 34.0, 42.0];
const WHITE: [f64; 3] = [255.0; 3];
const BLUE: [f64; 3] = [25.0, 95.0, 215.0];
const GREEN: [f64; 3] = [20.0, 150.0, 80.0];
const AMBER: [f64; 3] = [245.0, 170.0, 20.0];
const RED: [f64; 3] = [215.0, 40.0, 45.0];
const PURPLE: [f64; 3] = [135.0, 70.0, 200.0];
const GREY: [f64; 3] = [190.0, 195.0, 205.0];
const STEEL: [f64; 3] = [65.0, 90.0, 140.0];
const PINK: [f64; 3] = [255.0, 190.0, 190.0];

pub fn png(scene: &Scene) -> Result<Vec<u8>, String> {
    let mut canvas = Canvas::with_backdrop(scene)?;
    let scale = if scene.marks.len() > 150 { 0.55 } else { 1.0 };
    canvas.terrain_walls(scene);
    canvas.blocks(&scene.blocks);
    for corners in &scene.bodies {
        canvas.stroke(canvas.line(corners.iter().copied(), true).as_ref(), STEEL, 1.0);
    }
    scene.tracks.iter().for_each(|track| canvas.track(track, scale, scene.leeway_m));
    scene.marks.iter().for_each(|mark| canvas.mark(mark, scale));
    canvas.encode()
}

struct Canvas {
    pixmap: Pixmap,
    top_left: Point,
    px_per_m: f64,
}

impl Canvas {
    fn with_backdrop(scene: &Scene) -> Result<Self, String> {
        let (low, high) = scene.extent();
        let size = high - low;
        let px_per_m = LONG_SIDE_PX / size.x.max(size.y);
        let (width, height) = (
            (size.x * px_per_m).round().max(1.0) as u32,
            (size.y * px_per_m).round().max(1.0) as u32,
        );
        let mut pixmap = Pixmap::new(width, height).ok_or("the picture has no size")?;
        let (backdrop, top_left) = (Backdrop::new(&scene.maps), Point::new(low.x, high.y));
        pixmap.data_mut().par_chunks_mut(4).enumerate().for_each(|(i, pixel)| {
            let (x, y) = ((i % width as usize) as f64, (i / width as usize) as f64);
            // Four samples a pixel, so that a wall thinner than a pixel still shows.
            let samples =
                [(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)].map(|(dx, dy)| {
                    backdrop.colour(top_left + Point::new(x + dx, -y - dy) * px_per_m.recip())
                });
            let mean = |channel: usize| {
                (samples.iter().map(|colour| colour[channel]).sum::<f64>() / 4.0) as u8
            };
            pixel.copy_from_slice(&[mean(0), mean(1), mean(2), u8::MAX]);
        });
        Ok(Self { pixmap, top_left, px_per_m })
    }

    fn encode(&self) -> Result<Vec<u8>, String> {
        let rgb: Vec<u8> =
            self.pixmap.data().chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
        let mut bytes = Vec::new();
        PngEncoder::new(&mut bytes)
            .write_image(&rgb, self.pixmap.width(), self.pixmap.height(), ExtendedColorType::Rgb8)
            .map_err(|error| error.to_string())?;
        Ok(bytes)
    }

    fn terrain_walls(&mut self, scene: &Scene) {
        for (cause, corners) in scene.terrain_walls() {
            let shape = self.line(corners, true);
            if cause == Cause::Gap {
                self.fill(shape.as_ref(), GAP);
                // Or a seam would show between its rows.
                self.stroke(shape.as_ref(), GAP, 1.0);
            } else {
                let side_px = corners[0].distance(corners[2]) * self.px_per_m;
                self.stroke(shape.as_ref(), STEP, side_px.clamp(1.0, 2.5) as f32);
            }
        }
    }

    /// An object that stays is grey. One that is pushed is hollow before and amber after.
    fn blocks(&mut self, blocks: &[Block]) {
        let before =
            blocks.iter().map(|b| (b.before, if b.after.is_some() { WHITE } else { GREY }));
        let after = blocks.iter().filter_map(|block| Some((block.after?, AMBER)));
        for (corners, colour) in before.chain(after) {
            let shape = self.line(corners, true);
            self.fill(shape.as_ref(), colour);
            self.stroke(shape.as_ref(), if colour == WHITE { AMBER } else { DARK }, 1.5);
        }
    }

    fn track(&mut self, track: &Track, scale: f64, leeway_m: f64) {
        let places = || track.points.iter().map(|&(at, _)| at);
        let whole = self.line(places(), false);
        match track.ink {
            Ink::Person => self.stroke(whole.as_ref(), PINK, 16.0),
            Ink::Cart => self.stroke(whole.as_ref(), GREY, 16.0),
            Ink::Numbered(number) => {
                // Each in a lane of its own, or robots that share an aisle would hide each other.
                let offset = ((number + 3) % 7) as f64 / 3.0 - 1.0;
                let aside = Point::new(1.0, 1.0) * (offset * leeway_m.min(8.0 / self.px_per_m));
                let lane = self.line(places().map(|at| at + aside), false);
                self.stroke(lane.as_ref(), hue(number), 2.2 * scale as f32);
            }
            Ink::Charge => {
                self.stroke(whole.as_ref(), WHITE, 6.0);
                for (&(from, before), &(to, after)) in
                    track.points.iter().zip(track.points.iter().skip(1))
                {
                    let colour = match before.zip(after).map(|(before, after)| before.min(after)) {
                        Some(soc @ 0.5..) => blend(AMBER, GREEN, 2.0 * soc - 1.0),
                        Some(soc) => blend(RED, AMBER, 2.0 * soc),
                        None => BLUE,
                    };
                    self.stroke(self.line([from, to], false).as_ref(), colour, 3.5);
                }
            }
        }
    }

    fn mark(&mut self, mark: &Mark, scale: f64) {
        let (colour, radius_px, sides) = match mark.role {
            Role::Candidate => (WHITE, 4.0, 16),
            Role::Charger => (PURPLE, 11.0, 3),
            Role::Pickup => (AMBER, 10.0, 4),
            Role::Goal => (RED, 7.0, 16),
            Role::Start => (BLUE, 7.0, 16),
            Role::GoalOf(number) => (hue(number), 11.0, 4),
            Role::StartOf(number) => (hue(number), 8.0, 16),
            Role::Blocked => (RED, 22.0, 32),
        };
        let corner = |i: i32| {
            let angle = std::f64::consts::TAU * (0.25 + f64::from(i) / f64::from(sides));
            mark.at + Point::towards(angle) * (radius_px * scale / self.px_per_m)
        };
        let shape = self.line((0..sides).map(corner), true);
        if mark.role == Role::Blocked {
            // A ring, so that what blocks the way can be seen in it.
            self.stroke(shape.as_ref(), WHITE, 7.0);
            self.stroke(shape.as_ref(), colour, 4.0);
        } else {
            self.fill(shape.as_ref(), colour);
            self.stroke(shape.as_ref(), DARK, 1.2 * scale as f32);
        }
    }

    fn line(&self, points: impl IntoIterator<Item = Point>, closed: bool) -> Option<Path> {
        let mut path = PathBuilder::new();
        for point in points {
            let offset = (point - self.top_left) * self.px_per_m;
            let (x, y) = (offset.x as f32, -offset.y as f32);
            if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) }
        }
        if closed {
            path.close();
        }
        path.finish()
    }

    fn stroke(&mut self, path: Option<&Path>, colour: [f64; 3], width: f32) {
        let stroke = Stroke {
            width,
            line_cap: LineCap::Round,
            line_join: LineJoin::Round,
            ..Stroke::default()
        };
        if let Some(path) = path {
            self.pixmap.stroke_path(path, &paint(colour), &stroke, Transform::identity(), None);
        }
    }

    fn fill(&mut self, path: Option<&Path>, colour: [f64; 3]) {
        if let Some(path) = path {
            self.pixmap.fill_path(
                path,
                &paint(colour),
                FillRule::Winding,
                Transform::identity(),
                None,
            );
        }
    }
}

fn paint([red, green, blue]: [f64; 3]) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color(Color::from_rgba8(red as u8, green as u8, blue as u8, u8::MAX));
    paint
}

/// Steps round the colour wheel by the golden angle, so that neighbouring numbers differ most.
fn hue(number: usize) -> [f64; 3] {
    let angle = 3.9 + number as f64 * 2.399_963;
    [0.0, 2.094, 4.189].map(|phase| 120.0 + 100.0 * (angle - phase).cos())
}
