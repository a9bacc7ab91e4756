//! Which calibration the pictures of a log get.

use super::{assert_near, fixture};
use crate::support::{Bench, python};

/// Copies the start of the fixture's log. `change` is Python that may edit each `info`, and the `names` of the topics.
fn write_log(bench: &Bench, name: &str, change: &str) {
    let script = format!(
        "import sys, itertools, numpy as np
from rosbags.rosbag1 import Reader, Writer
from rosbags.typesys import Stores, get_typestore
store, lines = get_typestore(Stores.ROS1_NOETIC), {{}}
names = {{'Image': '/camera/image_raw', 'CameraInfo': '/camera/camera_info', 'Imu': '/imu'}}
with Reader(sys.argv[1]) as reader, Writer(sys.argv[2]) as writer:
    records = [(t, store.deserialize_ros1(raw, line.msgtype)) for line, t, raw in itertools.islice(reader.messages(), 8)]
    for info in (message for _, message in records if hasattr(message, 'K')):
        {change}
    for t, message in records:
        kind = message.__msgtype__
        if kind not in lines:
            lines[kind] = writer.add_connection(names[kind.split('/')[-1]], kind, typestore=store)
        writer.write(lines[kind], t, store.serialize_ros1(message, kind))"
    );
    python(&script, &[fixture("log/spin.bag").as_ref(), &bench.path(name)]);
}

#[test]
fn binning_and_rectification_are_allowed_for() {
    let bench = Bench::new();
    let binned = "info.width, info.height, info.binning_x, info.binning_y = 320, 180, 2, 2; \
                  info.K = info.K * [2, 2, 2, 2, 2, 2, 1, 1, 1] + [0, 0, 0.5, 0, 0, 0.5, 0, 0, 0]";
    // The lens's barrel is slight at the marker, so its matrix alone will do for P, while K and D are far off.
    let rectified = "names['Image'] = '/camera/image_rect'; info.P = np.c_[info.K.reshape(3, 3), np.zeros(3)].flatten(); \
                     info.K = info.K * [2, 1, 1, 1, 2, 1, 1, 1, 1]";
    for (name, change) in [("binned.bag", binned), ("rectified.bag", rectified)] {
        write_log(&bench, name, change);
        assert_near(
            &bench.summary(&["detect", name, "--size", "50mm"])["frames"][0]["markers"][0]["distance"],
            0.3,
            0.003,
        );
    }
}

#[test]
fn the_calibration_of_another_camera_or_log_is_not_used() {
    let bench = Bench::new();
    write_log(&bench, "rear.bag", "names['CameraInfo'] = '/rear/camera_info'; info.header.frame_id = 'rear'");
    bench.refuses(&["detect", "rear.bag", "--size", "50mm"], 2, &["--camera"]);
    write_log(&bench, "zoomed.bag", "info.K = info.K * [2, 1, 1, 1, 2, 1, 1, 1, 1]");
    bench.refuses(
        &["detect", &fixture("log/spin.bag"), "zoomed.bag", "--size", "50mm"],
        1,
        &["different calibrations"],
    );
}
