//! GeoTIFFs whose structure is sound and whose meaning is odd.

use std::io::Cursor;

use rand::RngExt;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype};
use tiff::tags::Tag;

use super::Random;
use super::mutate::{self, pick};
use crate::fuzz::Folder;
use crate::fuzz::readers::survey;

/// A well-formed TIFF with any mixture of keys, units and placements.
fn geotiff(random: &mut Random) -> Vec<u8> {
    const KEYS: [u16; 12] =
        [1024, 1025, 2048, 3072, 3075, 3076, 3077, 3078, 3082, 3092, 4096, 4099];
    const CODES: [u16; 14] =
        [0, 1, 2, 8, 11, 2927, 3857, 4326, 6360, 9001, 9002, 9036, 32767, 65535];
    let mut directory = vec![1, 1, 0, 4];
    for _ in 0..4 {
        let key = pick(random, &KEYS);
        let in_doubles = [key, 34736, 1, random.random_range(0..8)];
        let in_place = [key, 0, 1, pick(random, &CODES)];
        directory.extend(if random.random_bool(0.2) { in_doubles } else { in_place });
    }
    let compressions =
        [Compression::Uncompressed, Compression::Lzw, Compression::Deflate(DeflateLevel::Fast)];
    let (compression, is_tied) = (pick(random, &compressions), random.random_bool(0.7));
    let mut odd = |usual: &[f64]| -> Vec<f64> {
        let one = |&usual| if random.random_bool(0.08) { mutate::number(random) } else { usual };
        usual.iter().map(one).collect()
    };

    let mut bytes = Cursor::new(Vec::new());
    let mut file = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut image = file.new_image::<colortype::Gray64Float>(3, 2).unwrap();
    let tags = image.encoder();
    let mut doubles = |tag, usual: &[f64]| tags.write_tag(tag, &odd(usual)[..]).unwrap();
    doubles(Tag::GeoDoubleParamsTag, &[0.3048; 6]);
    if is_tied {
        doubles(Tag::ModelPixelScaleTag, &[0.01, 0.01, 0.0]);
        doubles(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 10.0, 50.0, 0.0]);
    } else {
        doubles(Tag::ModelTransformationTag, &[0.01, 0.0, 0.0, 10.0, 0.0, 0.01, 0.0, 50.0]);
    }
    tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    tags.write_tag(Tag::GdalNodata, "-9999").unwrap();
    let metadata = format!("<Item role=\"scale\">{:?}</Item>", odd(&[2.0])[0]);
    tags.write_tag(Tag::Unknown(42112), metadata.as_str()).unwrap();
    image.write_data(&odd(&[1.0, 2.0, 3.0, -9999.0, 5.0, 6.0])).unwrap();
    bytes.into_inner()
}

#[test]
fn geotiffs() {
    let make = |random: &mut Random| {
        let whole = geotiff(random);
        (0..random.random_range(0..3)).fold(whole, |bytes, _| mutate::bytes(random, bytes))
    };
    Folder::new().fuzz("case.tif", 2000, make, survey);
}
