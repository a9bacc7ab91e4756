//! What `calibrate` does with odd, wrong and damaged input.

use super::{bench_with_photos, number, tool};
use crate::support::{Bench, project_file};
use image::{GrayImage, ImageBuffer, ImageEncoder, Luma, imageops};

fn photo(bench: &Bench, index: usize) -> GrayImage {
    image::open(bench.path(&format!("photos/{index:02}.jpg"))).unwrap().into_luma8()
}

/// Replaces a photo by `picture` with an EXIF orientation: 3 is half a turn, and 6 a quarter clockwise.
fn tag(bench: &Bench, index: usize, picture: &GrayImage, orientation: u8) {
    let exif =
        [b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0".as_slice(), &[orientation, 0, 0, 0, 0, 0, 0, 0]].concat();
    let mut bytes = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, 95);
    encoder.set_exif_metadata(exif).unwrap();
    encoder.encode_image(picture).unwrap();
    bench.write(&format!("photos/{index:02}.jpg"), bytes);
}

fn assert_usual_camera(summary: &serde_json::Value) {
    let [fx, cx, cy] = ["fx", "cx", "cy"].map(|name| number(summary, name));
    assert!((fx - 533.0).abs() < 4.0 && (cx - 342.0).abs() < 4.0 && (cy - 234.0).abs() < 4.0, "{fx} {cx} {cy}");
    assert!(number(summary, "rms_px") < 0.25);
}

#[test]
fn each_odd_picture_is_used_or_skipped_with_its_reason() {
    let bench = bench_with_photos();
    let save = |name: &str, picture: GrayImage| picture.save(bench.path(&format!("photos/{name}.png"))).unwrap();
    let first = photo(&bench, 0);
    let second = photo(&bench, 1);
    let deep = ImageBuffer::from_fn(640, 480, |x, y| Luma([4 * u16::from(first[(x, y)][0])]));
    deep.save(bench.path("photos/deep.png")).unwrap();
    save("padded", GrayImage::from_fn(641, 481, |x, y| second[(x.min(639), y.min(479))]));
    save("cropped", GrayImage::from_fn(640, 480, |x, y| if x < 430 { first[(x, y)] } else { Luma([90]) }));
    save("thumbnail", imageops::thumbnail(&first, 320, 240));
    save("wall", GrayImage::from_pixel(640, 480, Luma([128])));
    bench.write("photos/cut.jpg", &std::fs::read(bench.path("photos/02.jpg")).unwrap()[..9000]);
    let summary = bench.summary_with_code(&["calibrate", "photos", "--board", "chessboard:9x6", "--out", "run"], 3);
    assert_eq!((&summary["views_used"], &summary["views_total"]), (&16.into(), &19.into()));
    assert_usual_camera(&summary);
    let tables = bench.read("run/views.csv") + &bench.read("run/skipped.csv");
    for (name, said) in [
        ("deep", "16-bit"),
        ("padded", "641x481"),
        ("cropped", "cut off"),
        ("thumbnail", "another size"),
        ("wall", "no board"),
        ("cut.jpg", "cut short"),
    ] {
        assert!(tables.lines().any(|line| line.contains(name) && line.contains(said)), "{name}: {tables}");
        assert!(summary["warnings"].to_string().contains(name));
    }
}

#[test]
fn exif_turns_are_applied_only_where_they_keep_the_sensor_the_same() {
    let held_every_way = bench_with_photos();
    (0..6).for_each(|index| tag(&held_every_way, index, &photo(&held_every_way, index), [3, 6][index % 2]));
    let stored_sideways = bench_with_photos();
    (0..8).for_each(|index| tag(&stored_sideways, index, &imageops::rotate270(&photo(&stored_sideways, index)), 6));
    for (bench, said) in [(held_every_way, "EXIF turn ignored"), (stored_sideways, "turned as its EXIF tag says")] {
        let summary = bench.summary(&["calibrate", "photos"]);
        assert!(summary["views_used"] == 13 && summary["warnings"].to_string().contains(said));
        assert_usual_camera(&summary);
    }
}

#[test]
fn the_sharp_frame_of_each_pose_is_picked_from_a_video() {
    let bench = bench_with_photos();
    let filter = "fps=3,gblur=sigma=2:enable='not(eq(mod(n,3),1))'";
    tool(
        &bench,
        "ffmpeg",
        &["-framerate", "1", "-i", "photos/%02d.jpg", "-vf", filter, "-c:v", "mjpeg", "-q:v", "2", "walk.avi"],
    );
    let summary = bench.summary(&["calibrate", "walk.avi", "--out", "run"]);
    assert_usual_camera(&summary);
    let picked: Vec<usize> =
        bench.read("run/views.csv").split("walk.avi#").skip(1).map(|row| row[..6].parse().unwrap()).collect();
    assert_eq!(picked, (0..13).map(|pose| 3 * pose + 1).collect::<Vec<_>>());
    let video = std::fs::read(bench.path("walk.avi")).unwrap();
    bench.write("cut.avi", &video[..video.len() / 4]);
    assert!(bench.summary_with_code(&["calibrate", "cut.avi"], 3)["warnings"].to_string().contains("damaged"));
}

/// An MCAP file with the photos on `/left/compressed`, and the first of them on `/right/compressed`.
fn log_of_photos(bench: &Bench) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = mcap::WriteOptions::new().compression(None).chunk_size(Some(1)).create(&mut bytes).unwrap();
    let schema = writer.add_schema("sensor_msgs/msg/CompressedImage", "ros2msg", b"").unwrap();
    for (topic, count) in [("/right/compressed", 1), ("/left/compressed", 13)] {
        let channel_id = writer.add_channel(schema, topic, "cdr", &Default::default()).unwrap();
        for sequence in 0..count {
            let photo = std::fs::read(bench.path(&format!("photos/{sequence:02}.jpg"))).unwrap();
            let [seconds, length] = [100 + sequence, photo.len() as u32].map(u32::to_le_bytes);
            let message =
                [b"\0\x01\0\0".as_slice(), &seconds, b"\0\0\0\0\x04\0\0\0cam\0\x04\0\0\0jpg\0", &length, &photo]
                    .concat();
            let time = u64::from(100 + sequence) * 1_000_000_000;
            let header = mcap::records::MessageHeader { channel_id, sequence, log_time: time, publish_time: time };
            writer.write_to_known_channel(&header, &message).unwrap();
        }
    }
    writer.finish().unwrap();
    drop(writer);
    bytes.into_inner()
}

#[test]
fn a_logs_camera_topic_calibrates_and_a_cut_log_says_so() {
    let bench = bench_with_photos();
    let log = log_of_photos(&bench);
    bench.write("whole.mcap", &log);
    bench.write("cut.mcap", &log[..log.len() / 3]);
    let summary = bench.summary(&["calibrate", "whole.mcap", "--camera-topic", "/left/compressed"]);
    assert_eq!(summary["views_used"], 13);
    assert_usual_camera(&summary);
    assert_eq!(
        bench.summary_with_code(&["calibrate", "cut.mcap", "--camera-topic", "/left/compressed"], 3)["views_used"],
        3
    );
}

#[test]
fn wrong_input_is_named_with_its_cure() {
    let bench = bench_with_photos();
    bench.write("notes/readme.txt", "no pictures here");
    std::fs::create_dir(bench.path("walls")).unwrap();
    GrayImage::from_fn(200, 150, |x, y| Luma([(x + y) as u8])).save(bench.path("walls/a.png")).unwrap();
    GrayImage::new(1, 1).save(bench.path("walls/b.png")).unwrap();
    bench.refuses(&["calibrate", "absent"], 1, &["absent", "no such file"]);
    bench.refuses(&["calibrate", "notes"], 1, &["notes", "holds no PNG"]);
    bench.refuses(&["calibrate", &project_file("Cargo.toml")], 1, &["Cargo.toml", "not a picture"]);
    bench.refuses(&["calibrate", "walls", "--board", "chessboard:9x6"], 1, &["walls", "found no chessboard:9x6"]);
    for wrong in ["chessboard:10x7", "chessboard:8x5", "charuco:10x7"] {
        bench.refuses(
            &["calibrate", "photos/00.jpg", "photos/05.jpg", "--board", wrong],
            1,
            &["--board chessboard:9x6"],
        );
    }
    bench.refuses(&["calibrate", "photos", "--board", "chesboard:9x6"], 2, &["did you mean `chessboard`"]);
    bench.refuses(
        &["calibrate", "--board", "charuco:8x8", "--square", "25mm", "--marker", "19"],
        2,
        &["check both units"],
    );
}

#[test]
fn a_single_photo_gives_an_untrusted_result() {
    let summary = bench_with_photos().summary_with_code(&["calibrate", "photos/00.jpg", "--require", "trusted"], 4);
    assert!(
        summary.get("held_out_rms_px") == Some(&serde_json::Value::Null)
            && summary["doubts"][0]["check"] == "few_views"
    );
}
