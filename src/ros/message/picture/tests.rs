//! Frames whose bytes are worked out by hand. The command's tests read those that other tools wrote.

use super::*;
use proptest::prelude::*;

fn raw(encoding: &str, width: u32, height: u32, step: usize, bytes: &[u8]) -> RawPicture {
    RawPicture { width, height, encoding: encoding.to_owned(), big_endian: false, step, bytes: bytes.to_vec() }
}

fn stored_levels(picture: &Picture) -> Vec<u16> {
    image::load_from_memory(&picture.to_file().unwrap().bytes).unwrap().into_luma16().into_raw()
}

#[test]
fn padded_bgr_rows_come_out_as_rgb() {
    let frame = |bytes: &[u8]| Picture::Raw(raw("bgr8", 1, 2, 4, bytes)).decode();
    assert_eq!(frame(&[1, 2, 3, 0, 4, 5, 6, 0]).unwrap().into_rgb8().into_raw(), [3, 2, 1, 6, 5, 4]);
    assert_eq!(frame(&[1, 2, 3, 0, 4, 5, 6]).unwrap().into_rgb8().into_raw(), [3, 2, 1, 6, 5, 4]);
    assert!(frame(&[1, 2, 3, 0, 4]).is_err());
}

#[test]
fn the_luma_plane_is_found_whatever_counts_the_chroma() {
    let nv12 = [1, 2, 3, 4, 128, 128];
    let nv24 = [1, 2, 3, 4, 9, 9, 9, 9, 9, 9, 9, 9];
    let padded = [1, 2, 0, 0, 3, 4, 0, 0, 128, 128, 0, 0];
    let frames = [
        raw("nv12", 2, 2, 2, &nv12),
        raw("nv12", 2, 2, 3, &nv12),
        raw("nv12", 2, 3, 2, &nv12),
        raw("nv21", 2, 2, 4, &padded),
        raw("nv24", 2, 2, 2, &nv24),
        raw("nv24", 2, 2, 4, &nv24),
        raw("nv24", 2, 2, 6, &nv24),
    ];
    for frame in frames {
        assert_eq!(Picture::Raw(frame.clone()).decode().unwrap().into_bytes(), [1, 2, 3, 4], "{frame:?}");
    }
}

#[test]
fn a_mosaic_of_one_colour_is_an_even_grey() {
    let grey = Picture::Raw(raw("bayer_rggb8", 4, 2, 4, &[200, 100, 200, 100, 100, 0, 100, 0])).decode().unwrap();
    assert_eq!(grey.into_bytes(), [100; 8]);
}

#[test]
fn metres_are_stored_as_millimetres_with_zero_for_no_depth() {
    let depths = [1.2344f32, f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 65.535, 70.0];
    let frame = |count: usize| {
        let bytes: Vec<u8> = depths[..count].iter().flat_map(|depth| depth.to_be_bytes()).collect();
        Picture::Raw(RawPicture { big_endian: true, ..raw("32FC1", count as u32, 1, 4 * count, &bytes) })
    };
    assert_eq!(stored_levels(&frame(6)), [1234, 0, 0, 0, 65535, 0]);
    assert!(frame(6).to_file().unwrap().caveat.is_some());
    assert!(frame(5).to_file().unwrap().caveat.is_none());
}

#[test]
fn rvl_follows_its_published_layout() {
    // One zero, then two values: +5 is 10, or nibbles a and 1, and -1 is 1. Then one zero, and no value.
    let words = [4u32, 1, 0x12a1_1100];
    let bytes: Vec<u8> = [0; 12].into_iter().chain(words.iter().flat_map(|word| word.to_le_bytes())).collect();
    let frame = |bytes: &[u8]| Picture::Compressed { format: "16UC1; compressedDepth rvl".into(), bytes: bytes.into() };
    assert_eq!(stored_levels(&frame(&bytes)), [0, 5, 4, 0]);
    assert!((0..bytes.len()).all(|length| frame(&bytes[..length]).decode().is_err()));
}

#[test]
fn depth_is_told_from_light() {
    let is_depth = |format: &str| Picture::Compressed { format: format.into(), bytes: Vec::new() }.is_depth();
    assert!(
        ["16UC1; compressedDepth", "32FC1; compressedDepth png", "16UC1; png compressed"].into_iter().all(is_depth)
    );
    assert!(!["jpeg", "rgb8; jpeg compressed bgr8", "mono16; png compressed", ""].into_iter().any(is_depth));
}

proptest! {
    #![proptest_config(crate::seeded_cases(2000))]
    #[test]
    fn any_bytes_give_a_picture_or_an_error(
        encoding in "(mono|rgb|bgra|bayer_gbrg)(8|16)|(8U|8S|16U|32S|32F|64F)C[0-5]?|nv(12|24)|uyvy",
        width in prop_oneof![0..5u32, Just(u32::MAX)],
        height in prop_oneof![0..5u32, Just(u32::MAX)],
        step in prop_oneof![0..40usize, Just(u32::MAX as usize)],
        bytes in prop::collection::vec(any::<u8>(), 0..120),
    ) {
        let frame = Picture::Raw(raw(&encoding, width, height, step, &bytes));
        prop_assert_eq!(frame.decode().is_ok(), frame.to_file().is_ok());
        prop_assert!(frame.decode().ok().is_none_or(|picture| picture.width() == width && picture.height() <= height));

        let rvl = [&[0; 12][..], &width.to_le_bytes(), &height.to_le_bytes(), &bytes].concat();
        let depth = Picture::Compressed { format: "16UC1; compressedDepth rvl".into(), bytes: rvl }.decode();
        prop_assert!(depth.ok().is_none_or(|picture| (picture.width(), picture.height()) == (width, height)));
    }
}
