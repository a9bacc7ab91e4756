"""Copies a bag with ROS's own writer, and dies before closing the copy. Needs `python3-rosbag`."""

import os
import sys

import rosbag


def main() -> None:
    with open(sys.argv[2], "w+b", buffering=0) as output:
        copy = rosbag.Bag(output, "w", chunk_threshold=6000)
        for topic, message, time in rosbag.Bag(sys.argv[1]).read_messages(raw=True):
            copy.write(topic, message, time, raw=True)
        os._exit(0)


if __name__ == "__main__":
    main()
