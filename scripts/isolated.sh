#!/bin/sh
# Runs a command where it can reach nothing but itself: in namespaces of its own, with only loopback.
# DDS multicasts on every interface, so a test that ran outside could drive a real robot.
set -eu
PATH="$PATH:/usr/sbin:/sbin"
if [ "${1:-}" != --inside ]; then
    [ "$(id -u)" = 0 ] && as_root="" || as_root=--map-root-user
    # With its own process ids, everything that the command started ends with it.
    exec unshare $as_root --net --mount --ipc --pid --fork --kill-child --mount-proc sh "$0" --inside "$@"
fi
shift
mount -t tmpfs tmpfs /dev/shm
ip link set lo up multicast on
ip route add 224.0.0.0/4 dev lo
unset ROS_DOMAIN_ID ROS_HOSTNAME ROS_LOCALHOST_ONLY ROS_AUTOMATIC_DISCOVERY_RANGE ROS_DISCOVERY_SERVER
unset RMW_IMPLEMENTATION CYCLONEDDS_URI FASTRTPS_DEFAULT_PROFILES_FILE FASTDDS_DEFAULT_PROFILES_FILE
unset ROS_STATIC_PEERS ROS_SECURITY_ENABLE
export ROS_MASTER_URI=http://127.0.0.1:11311 ROS_IP=127.0.0.1 ROS_HOME=/dev/shm/ros ROBOT_CLI_ISOLATED=1
"$@"
