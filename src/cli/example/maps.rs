//! The examples' maps and orders, as the bytes of their files.

use crate::geometry::Point;

/// 500 x 500 m of hills with a ridge across them, as an ESRI ASCII grid.
pub fn hills() -> Vec<u8> {
    const SIDE: usize = 500;
    let mut text = format!("ncols {SIDE}\nnrows {SIDE}\nxllcorner 0\nyllcorner 0\ncellsize 1\n");
    for row in (0..SIDE).rev() {
        let heights: Vec<_> = (0..SIDE)
            .map(|column| format!("{:.2}", height_m(Point::new(column as f64, row as f64))))
            .collect();
        text += &heights.join(" ");
        text.push('\n');
    }
    text.into()
}

fn height_m(at: Point) -> f64 {
    let bell = |distance: f64, width: f64| (-(distance / width).powi(2)).exp();
    // Bending the plane first keeps the shapes from looking drawn with a ruler.
    let at = at + Point::new((at.y / 41.0).sin(), (at.x / 53.0).cos()) * 11.0;
    let hills: f64 = [
        (110.0, 380.0, 75.0, 30.0),
        (400.0, 110.0, 80.0, 34.0),
        (150.0, 150.0, 45.0, 17.0),
        (410.0, 350.0, 40.0, 19.0),
    ]
    .map(|(x, y, width, height)| height * bell(at.distance(Point::new(x, y)), width))
    .iter()
    .sum();
    let ridge = 24.0
        * bell(at.distance_to_segment(Point::new(190.0, 350.0), Point::new(300.0, 240.0)), 26.0);
    // Waves of ever shorter length and smaller height, each turned by the golden angle.
    let wave = |i: i32| {
        let length_m = 60.0 * 0.84_f64.powi(i);
        0.018
            * length_m
            * (at.dot(Point::towards(2.4 * f64::from(i))) / length_m * 2.0 + f64::from(i * i)).sin()
    };
    200.0 + hills + ridge + (0..16).map(wave).sum::<f64>()
}

/// Four rows of racks with an aisle across them, as a MovingAI map.
pub fn warehouse() -> Vec<u8> {
    const WIDTH: usize = 28;
    const HEIGHT: usize = 17;
    let mut text = format!("type octile\nheight {HEIGHT}\nwidth {WIDTH}\nmap\n");
    for row in 0..HEIGHT {
        text.extend((0..WIDTH).map(|column| {
            let wall = row % (HEIGHT - 1) == 0 || column % (WIDTH - 1) == 0;
            let rack = matches!(row, 3..=4 | 6..=7 | 9..=10 | 12..=13)
                && matches!(column, 4..=12 | 15..=23);
            if wall || rack { '@' } else { '.' }
        }));
        text.push('\n');
    }
    text.into()
}

/// Half an hour of orders from the warehouse's aisles to its two docks, as CSV.
pub fn orders() -> Vec<u8> {
    const CELL_M: f64 = 1.5;
    let mut text =
        "name,release_s,pickup_x,pickup_y,dropoff_x,dropoff_y,mass_kg,handling_s\n".to_owned();
    for i in 0..48_u32 {
        let centre = |cells: u32| (f64::from(cells) + 0.5) * CELL_M;
        let (x, y) = (centre(4 + i * 7 % 20), centre(5 + 3 * (i * 5 % 3)));
        let (dock_x, dock_y) = (centre(if i % 3 == 0 { 1 } else { 26 }), centre(8));
        let (release_s, mass_kg) = (i / 3 * 110 + i % 3 * 10, 10 + i * 13 % 50);
        text += &format!("order_{i},{release_s},{x},{y},{dock_x},{dock_y},{mass_kg},10\n");
    }
    text.into()
}
