//! `--node`: the host's side. `tests/node` has the tests of the Python that stands in for ROS.

mod failures;
mod on_the_wire;
mod replay;
mod simulated;

use crate::support::{Bench, column};

/// Writes an rclpy node whose `body` has `node`, the usual message types, and some shorthands.
fn write_node(bench: &Bench, file: &str, body: &str) {
    let name = file.trim_end_matches(".py");
    let head = format!(
        "import math, rclpy
from geometry_msgs.msg import Point, Twist, TwistStamped, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, Imu, LaserScan
from std_msgs.msg import Float64, UInt8MultiArray, UInt32MultiArray
rclpy.init()
node = rclpy.create_node('{name}')
publishers = {{}}
def send(topic, message):
    if topic not in publishers:
        publishers[topic] = node.create_publisher(type(message), topic, 10)
    publishers[topic].publish(message)
def twist(v, w=0): return Twist(linear=Vector3(x=float(v)), angular=Vector3(z=float(w)))
def drive(v, w=0): send('cmd_vel', twist(v, w))
def show(**numbers):
    for topic, number in numbers.items(): send(topic, Float64(data=float(number)))
def on(kind, topic, callback): node.create_subscription(kind, topic, callback, 10)"
    );
    bench.write(file, format!("{head}\n{body}\nrclpy.spin(node)\n"));
}

/// The numbers that were published under `name` in the run in the folder `run`.
fn shown(bench: &Bench, name: &str) -> Vec<f64> {
    column(&bench.read("run/values.csv"), name).into_iter().filter(|value| !value.is_nan()).collect()
}

fn last_command(bench: &Bench) -> [f64; 2] {
    ["v", "w"].map(|name| *column(&bench.read("run/commands.csv"), name).last().unwrap())
}

/// The words of `line`, then the flags that put the run in the folder `run`.
fn words(line: &str) -> Vec<&str> {
    line.split(' ').chain(["--out", "run", "--force"]).collect()
}
