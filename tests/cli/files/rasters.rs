//! The forms that a raster comes in, and the files beside it.

use std::io::Cursor;

use serde_json::{Value, json};
use tiff::encoder::{TiffEncoder, TiffValue, colortype};
use tiff::tags::Tag;

use super::assert_refused;
use crate::support::Folder;

const WORLD_FILE: &str = "2\n0\n0\n-2\n101\n203\n";

fn info(folder: &Folder, arguments: &[&str]) -> Value {
    let run = folder.joule(["info", "--json"].iter().chain(arguments));
    assert_eq!(run.code, 0, "{}", run.err);
    run.lines().swap_remove(0)
}

fn heights(facts: &Value) -> Value {
    json!([facts["min_height_m"], facts["max_height_m"], facts["no_data"]])
}

/// Two by two cells that hold 1 to 4, with no georeferencing but for this tag.
fn tiff_with(tag: u16, value: impl TiffValue) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut file = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = file.new_image::<colortype::Gray16>(2, 2).unwrap();
    image.encoder().write_tag(Tag::from_u16_exhaustive(tag), value).unwrap();
    image.write_data(&[1, 2, 3, 4]).unwrap();
    bytes.into_inner()
}

fn geo_key(key: u16, value: u16) -> Vec<u8> {
    tiff_with(34735, &[1, 1, 0, 1, key, 0, 1, value][..])
}

#[test]
fn what_a_tiff_holds_that_is_not_understood_is_refused_by_name() {
    let folder = Folder::new();
    for (bytes, complaint) in [
        (tiff_with(274, 3_u16), "orientation 3"),
        (tiff_with(259, 34925_u16), "LZMA compression"),
        (tiff_with(262, 3_u16), "a colour palette"),
        (tiff_with(33922, &[0.0; 18][..]), "ground control points"),
        (tiff_with(34264, &[1.0; 16][..]), "rotated or sheared"),
        (tiff_with(50844, &[1.0; 92][..]), "RPC"),
        (tiff_with(42113, "none"), "no-data value, `none`"),
        (tiff_with(42112, r#"<Item role="unittype">fathom</Item>"#), "`fathom`"),
        (tiff_with(42112, r#"<Item role="scale">2</It"#), "metadata"),
        (geo_key(4096, 5715), "depths (EPSG:5715)"),
        (geo_key(1024, 3), "geocentric"),
    ] {
        folder.write("a.tif", bytes);
        assert_refused(&folder.joule(["info", "a.tif", "--resolution", "1"]), complaint);
    }
}

#[test]
fn of_several_bands_the_first_is_read_with_its_own_scale_and_a_warning() {
    let (folder, mut bytes) = (Folder::new(), Cursor::new(Vec::new()));
    let mut file = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = file.new_image::<colortype::RGB16>(2, 1).unwrap();
    let scales =
        r#"<M><Item sample="1" role="scale">7</Item><Item sample="0" role="scale">2</Item></M>"#;
    image.encoder().write_tag(Tag::Unknown(42112), scales).unwrap();
    image.write_data(&[1, 50, 60, 2, 70, 80]).unwrap();
    folder.write("a.tif", bytes.into_inner());
    let facts = info(&folder, &["a.tif", "--resolution", "1"]);
    assert_eq!(heights(&facts), json!([2.0, 4.0, 0]));
    assert_eq!(facts["warnings"], json!(["a.tif: has 3 bands, of which the first is read"]));
}

#[test]
fn a_world_file_fills_in_and_an_aux_xml_overrides() {
    let folder = Folder::new();
    folder.write("a.tif", tiff_with(42113, "1"));
    folder.write("a.TFW", WORLD_FILE);
    let facts = info(&folder, &["a.tif"]);
    assert_eq!(
        (&facts["raster_corner"], heights(&facts)),
        (&json!([100.0, 200.0]), json!([2.0, 4.0, 1]))
    );

    let band = r#"<PAMRasterBand band="1"><NoDataValue>4</NoDataValue><Offset>10</Offset></PAMRasterBand>"#;
    folder.write(
        "a.tif.aux.xml",
        format!("<P><GeoTransform>7, 1, 0, 9, 0, -1</GeoTransform>{band}</P>"),
    );
    let facts = info(&folder, &["a.tif"]);
    assert_eq!(
        (&facts["raster_corner"], heights(&facts)),
        (&json!([7.0, 7.0]), json!([11.0, 13.0, 1]))
    );

    folder.write("a.tif.aux.xml", "<P><PAMRasterBand");
    assert_refused(&folder.joule(["info", "a.tif"]), "a.tif.aux.xml: is damaged");
    folder.write("a.TFW", WORLD_FILE.replacen("0\n", "0.1\n", 1));
    assert_refused(&folder.joule(["info", "a.tif"]), "a.TFW: rotates or shears");
}

#[test]
fn a_png_needs_its_scale_given() {
    let folder = Folder::new();
    let levels =
        image::ImageBuffer::from_fn(2, 2, |x, y| image::LumaA([(x * 13107) as u16, y as u16]));
    levels.save(folder.path("a.png")).unwrap();
    folder.write("a.pgw", WORLD_FILE);
    assert_refused(&folder.joule(["info", "a.png"]), "set map.height_range_m");
    assert_eq!(
        heights(&info(&folder, &["a.png", "--height-range", "-5", "20"])),
        json!([-5.0, 0.0, 2])
    );
    assert_eq!(info(&folder, &["a.png", "--z-unit", "mm"])["max_height_m"], 13107.0 * 0.001);

    let keys = "task: pickup\nmap: {elevation: a.png, height_range_m: [0, 1]}\nstart: [1, 1]\ngoal: [3, 1]";
    let result = folder.plan_and_check(&folder.write("a.yaml", keys), &[]).remove(0);
    assert!((result["length_m"].as_f64().unwrap() - 2.0_f64.hypot(0.2)).abs() < 1e-9);

    image::RgbImage::from_pixel(2, 2, [1, 2, 3].into()).save(folder.path("a.png")).unwrap();
    assert_refused(&folder.joule(["info", "a.png", "--z-unit", "m"]), "is in colour");
}

#[test]
fn an_srtm_tile_is_placed_by_its_name() {
    let folder = Folder::new();
    let tile = [i16::MIN, 900].into_iter().chain([1000; 1201].repeat(1201)).take(1201 * 1201);
    let tile = Vec::from_iter(tile.flat_map(i16::to_be_bytes));
    folder.write("s60w008.hgt", &tile);
    let facts = info(&folder, &["s60w008.hgt"]);
    assert_eq!(heights(&facts), json!([900.0, 1000.0, 1]));
    assert_eq!(facts["raster_corner"], json!([-8.0 - 0.5 / 1200.0, -60.0 - 0.5 / 1200.0]));
    assert!((facts["cell_x_m"].as_f64().unwrap() - 47.2).abs() < 0.1, "{facts}");

    folder.write("hill.hgt", &tile);
    assert_refused(&folder.joule(["info", "hill.hgt"]), "does not begin like N46E007");
    folder.write("s60w008.hgt", &tile[2..]);
    assert_refused(&folder.joule(["info", "s60w008.hgt"]), "cut off");
}

#[test]
fn xyz_text_may_be_in_any_order_and_form_but_must_be_a_grid() {
    let folder = Folder::new();
    for text in [
        "10.5 20.5 1.5\n11.5 20.5 2\n13.5 20.5 3\n10.5 21.5 4\n",
        "# a survey\nsep=,\nNorthing,Easting,Height\n21.5,10.5,4\n20.5,13.5,3\n20.5,11.5,2\n20.5,10.5,1.5\n",
        "\"10,5\",\"20,5\",\"1,5\"\n11.5,20.5,2\n13.5,20.5,3\n10.5,21.5,4\n",
        "10,5;20,5;1,5\n11,5;20,5;2\n13,5;20,5;3\n10,5;21,5;4\n11,5;21,5;\n",
    ] {
        folder.write("a.xyz", text);
        let facts = info(&folder, &["a.xyz"]);
        assert_eq!(
            (&facts["raster_corner"], heights(&facts)),
            (&json!([10.0, 20.0]), json!([1.5, 4.0, 4]))
        );
    }
    for (text, complaint) in [
        ("0 0 1\n1 1 1\n2.5 0 1\n", "not a regular grid"),
        ("0 0 1\n0.001 1 1\n9 0 1\n", "not a regular grid"),
        ("0 0 1\n1 1 1\n0 0 2\n", "two values at (0, 0)"),
        ("0 0 1\n1 1\n", "line 2"),
    ] {
        folder.write("a.xyz", text);
        assert_refused(&folder.joule(["info", "a.xyz"]), complaint);
    }
}

#[test]
fn minus_9999_is_no_data_unless_other_values_come_near_it() {
    let folder = Folder::new();
    for (other, no_data) in [(5, 1), (-9990, 0)] {
        folder.write("a.xyz", format!("0 0 -9999\n1 0 {other}\n0 1 7\n1 1 7\n"));
        let facts = info(&folder, &["a.xyz", "--z-unit", "mm"]);
        assert_eq!(facts["no_data"], no_data);
        assert_eq!(facts["warnings"].as_array().unwrap().len(), no_data);
    }
}

#[test]
fn places_in_other_terms_get_a_hint() {
    let folder = Folder::new();
    folder.write("a.xyz", "500 900 0\n501 900 0\n500 901 0\n501 901 0\n");
    for (keys, hint) in [
        ("start: [500, 900]", "so add `coordinates: raster`"),
        ("start: [900, 500]", "add `coordinates: raster` and give the longitude or easting first"),
        ("start: [900, 500]\ncoordinates: raster", "so give the longitude or easting first"),
        ("start: [1.5, 1.5, 90]", "for 90 degrees, write 1.5708"),
    ] {
        folder.write(
            "a.yaml",
            format!("task: pickup\nmap: {{elevation: a.xyz}}\ngoal: [0.5, 0.5]\n{keys}"),
        );
        let run = folder.joule(["plan", "a.yaml", "--json"]);
        assert!(run.out.contains(hint), "{}", run.out);
    }
}
