use std::io::Cursor;

use tiff::encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;
use crate::geometry::Point;
use crate::map::{Cell, UNKNOWN};

fn heights() -> SurveyOptions {
    SurveyOptions { holds_heights: true, ..SurveyOptions::default() }
}

fn ascii(text: &str) -> Result<Survey, String> {
    ascii_grid::parse(text)?.on_the_ground(&heights())
}

/// Two by two cells holding 10, 20 (top row), 30 and no data.
fn tiff(compression: Compression, keys: &[(u16, u16)], top_left: Point, step: f64) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut file = TiffEncoder::new(&mut bytes)
        .unwrap()
        .with_compression(compression)
        .with_predictor(Predictor::Horizontal);
    let mut image = file.new_image::<colortype::GrayI16>(2, 2).unwrap();
    let mut directory = vec![1, 1, 0, keys.len() as u16];
    directory.extend(keys.iter().flat_map(|&(key, value)| [key, 0, 1, value]));
    let tags = image.encoder();
    tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    tags.write_tag(Tag::ModelPixelScaleTag, &[step, step, 0.0][..]).unwrap();
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, top_left.x, top_left.y, 0.0][..])
        .unwrap();
    tags.write_tag(Tag::GdalNodata, "-1").unwrap();
    image.write_data(&[10, 20, 30, -1]).unwrap();
    bytes.into_inner()
}

fn parsed(tiff: &[u8]) -> Result<georeference::RawSurvey, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, tiff).unwrap();
    geotiff::parse(&Tiff::open(file.path())?)
}

fn surveyed(
    keys: &[(u16, u16)],
    top_left: Point,
    step: f64,
    options: &SurveyOptions,
) -> Result<Survey, String> {
    parsed(&tiff(Compression::Lzw, keys, top_left, step))?.on_the_ground(options)
}

#[test]
fn lzw_and_deflate_give_the_same_cells_bottom_row_first() {
    for compression in [Compression::Lzw, Compression::Deflate(DeflateLevel::Fast)] {
        let bytes = tiff(compression, &[], Point::new(500.0, 900.0), 2.0);
        let survey = parsed(&bytes).unwrap().on_the_ground(&heights()).unwrap();
        assert_eq!(
            [0, 1, 2, 3].map(|i| survey.layer.value(Cell(i))),
            [Some(30.0), None, Some(10.0), Some(20.0)]
        );
        assert_eq!(survey.georeference.to_map(Point::new(501.0, 897.0)), Point::new(1.0, 1.0));
        assert!(parsed(&bytes[..bytes.len() / 2]).is_err());
    }
}

#[test]
fn heights_take_the_vertical_unit_then_the_horizontal_one_then_metres() {
    let first = |keys: &[(u16, u16)], z_unit| {
        let survey =
            surveyed(keys, Point::new(500.0, 900.0), 2.0, &SurveyOptions { z_unit, ..heights() })
                .unwrap();
        ((survey.layer.get(Cell(0)) * 1e3).round(), survey.z_unit_source)
    };
    let (feet, metres_up, registered_in_feet) = ((3076, 9002), (4099, 9001), (3072, 2927));
    assert_eq!(first(&[feet, metres_up], None), (30_000.0, "the file's vertical unit"));
    assert_eq!(first(&[feet], None), (9144.0, "the file's horizontal unit"));
    assert_eq!(first(&[registered_in_feet], None), (9144.0, "the file's horizontal unit"));
    assert_eq!(first(&[], None), (30_000.0, "assumed"));
    assert_eq!(first(&[feet, metres_up], Some(HeightUnit::Cm)), (300.0, "the z_unit setting"));
}

#[test]
fn degrees_and_web_mercator_shrink_to_ground_metres_at_60_north() {
    let degrees =
        surveyed(&[(1024, 2)], Point::new(10.0, 60.001), 0.001, &heights()).unwrap().layer.grid;
    assert!((degrees.cell_x_m - 55.80).abs() < 0.01 && (degrees.cell_y_m - 111.41).abs() < 0.01);
    let mercator = surveyed(&[(3072, 3857)], Point::new(0.0, 8_399_738.0), 10.0, &heights())
        .unwrap()
        .layer
        .grid;
    assert!((mercator.cell_x_m - 5.0).abs() < 0.02 && (mercator.cell_y_m - 5.0).abs() < 0.02);
}

#[test]
fn metres_tagged_as_degrees_are_refused_unless_overridden() {
    let open = |xy_unit| {
        surveyed(
            &[(1024, 2)],
            Point::new(-10_805.0, 195_595.0),
            10.0,
            &SurveyOptions { xy_unit, ..heights() },
        )
    };
    assert!(open(None).unwrap_err().contains("map.xy_unit"));
    assert_eq!(open(Some(PlaneUnit::M)).unwrap().layer.grid.cell_x_m, 10.0);
}

#[test]
fn an_ascii_grid_reads_the_same_however_it_is_typed() {
    for text in [
        "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\nNODATA_value -1\n1.5 2\n-1 4.25\n",
        "NCOLS\t2\nNROWS\t2\nXLLCENTER\t0,25\nYLLCENTER\t0,25\nCELLSIZE\t0,5\n1,5\t2\t-9999\n4,25",
    ] {
        let survey = ascii(text).unwrap();
        assert_eq!(
            [0, 1, 2, 3].map(|i| survey.layer.value(Cell(i))),
            [None, Some(4.25), Some(1.5), Some(2.0)]
        );
        assert_eq!(
            (survey.layer.grid.cell_x_m, survey.georeference.corner()),
            (0.5, Point::default())
        );
    }
}

#[test]
fn a_bad_ascii_grid_is_refused_with_the_cause() {
    for (text, cause) in [
        ("ncols 2\nnrows 1\ncellsize 1\n1,234 5", "decimals or thousands"),
        ("ncols 2\nnrows 1\ncellsize 1\n1", "1 values for 2 x 1"),
        ("ncols 2\nnrows 2\ncellsize 1\n1 2\n3", "line 5 has 1"),
        ("ncols 1\nnrows 1\ncellsize 1\nxllcorner nan\n1", "not a finite position"),
        ("ncols 2\nnrows 1\ncellsize 1\n1 2\n3", "line 5"),
        ("ncols 2\nnrows 1\ncelsize 1\n1 2", "did you mean `cellsize`"),
        ("ncols 4000000000\nnrows 4000000000\ncellsize 1\n1", "over the limit"),
        ("ncols 1\nnrows 1\ncellsize 0.00083\n1", "looks like degrees"),
    ] {
        let message = ascii(text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_movingai_map_may_wrap_its_rows_but_not_lose_a_cell() {
    let parse = |rows| {
        movingai::parse_map(
            &format!("type octile\nHEIGHT 2\nwidth 3\nmap\n{rows}"),
            1.0,
            Pose::default(),
        )
    };
    assert_eq!(parse("..@\nT..\n").unwrap().values(), [100, 0, 0, 0, 0, 100]);
    assert_eq!(parse("..\n@\nT.\n.\n"), parse("..@\nT..\n"));
    assert_eq!(parse("..@T\n..\n"), parse("..@\nT..\n"));
    assert!(parse("..\n@T..\n").unwrap_err().contains("line 5"));
    assert!(parse("..@\nT..\n...").unwrap_err().contains("line 7"));
    assert!(parse("..\nT..\n").unwrap_err().contains("line 5"));
}

#[test]
fn ros_maps_follow_negate_mode_and_origin() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.pgm"), "P2\n# made by a test\n4 1\n255\n0 51 128 255\n")
        .unwrap();
    let read = |keys: &str| {
        let path = folder.path().join("a.yaml");
        let common = "image: a.pgm\nresolution: 0.5\norigin: [1, 2, 1.5707963]\noccupied_thresh: 0.7\nfree_thresh: 0.3";
        std::fs::write(&path, format!("{common}\n{keys}\n---\n")).unwrap();
        ros_map::read(&path, Purpose::Walls, &mut Vec::new()).unwrap()
    };
    assert_eq!(read("negate: 0").values(), [100, 100, UNKNOWN, 0]);
    assert_eq!(read("negate: true").values(), [0, 0, UNKNOWN, 100]);
    assert_eq!(read("negate: 0\nmode: scale").values(), [100, 100, 50, 0]);
    assert_eq!(read("negate: 0\nmode: raw").values(), [0, 51, UNKNOWN, UNKNOWN]);
    assert_eq!(read("negate: 0").grid.cell_at(Point::new(0.75, 3.75)), Some(Cell(3)));
}

#[test]
fn a_threshold_that_frees_unmapped_grey_gets_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    for (greys, free_thresh, count) in [
        ("205 205 254", 0.25, 1),
        ("205 205 254", 0.196, 0),
        ("0 254 254", 0.25, 0),
        ("204 205 206", 0.25, 0),
    ] {
        std::fs::write(folder.path().join("a.pgm"), format!("P2\n3 1\n255\n{greys}\n")).unwrap();
        let (path, mut warnings) = (folder.path().join("a.yaml"), Vec::new());
        let common =
            "image: a.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65";
        std::fs::write(&path, format!("{common}\nfree_thresh: {free_thresh}")).unwrap();
        ros_map::read(&path, Purpose::Walls, &mut warnings).unwrap();
        assert_eq!(warnings.len(), count, "{greys} at {free_thresh}");
        assert!(warnings.iter().all(|warning| warning.contains("free_thresh is 0.25")));
    }
}
