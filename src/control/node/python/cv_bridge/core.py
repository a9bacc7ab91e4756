"""Only compressed, Bayer and YUV pictures need OpenCV."""

from __future__ import annotations

import re
from typing import Any

from robot_cli_ros import messages

DEPTHS = {"8U": "u1", "8S": "i1", "16U": "u2", "16S": "i2", "32S": "i4", "32F": "f4", "64F": "f8"}
COLOUR = re.compile(r"(mono|rgba?|bgra?)(8|16)")
# OpenCV names a Bayer pattern by its second row.
TO_BGR = {
    "bayer_rggb8": "BayerBG2BGR",
    "bayer_bggr8": "BayerRG2BGR",
    "bayer_gbrg8": "BayerGR2BGR",
    "bayer_grbg8": "BayerGB2BGR",
    "yuv422": "YUV2BGR_UYVY",
    "yuv422_yuy2": "YUV2BGR_YUY2",
}
# ITU-R BT.601, as OpenCV uses.
LUMA = {"r": 0.299, "g": 0.587, "b": 0.114}


class CvBridgeError(TypeError): ...


def _layout(encoding: str) -> tuple[str, int]:
    """The numpy type and the number of channels."""
    colour = COLOUR.fullmatch(encoding)
    plain = re.fullmatch(r"(\d+[USF])C?(\d*)", encoding)
    if colour:
        return DEPTHS[colour[2] + "U"], 1 if colour[1] == "mono" else len(colour[1])
    if plain and plain[1] in DEPTHS:
        return DEPTHS[plain[1]], int(plain[2] or 1)
    if encoding in TO_BGR:
        return "u1", 2 if encoding.startswith("yuv") else 1
    raise CvBridgeError(f"Unrecognized image encoding [{encoding}]")


def _convert(image: Any, source: str, target: str) -> Any:
    import numpy

    if target in ("passthrough", source):
        return image
    if source in TO_BGR:
        import cv2

        return _convert(cv2.cvtColor(image, getattr(cv2, "COLOR_" + TO_BGR[source])), "bgr8", target)
    have, want = COLOUR.fullmatch(source), COLOUR.fullmatch(target)
    if not (have and want):
        if want or _layout(source)[1] != _layout(target)[1]:
            raise CvBridgeError(f"[{source}] cannot be converted to [{target}]")
        return image.astype(_layout(target)[0])
    planes = {name: image if have[1] == "mono" else image[..., have[1].index(name)] for name in "rgb"}
    if want[1] == "mono":
        result: Any = sum(planes[name] * numpy.float32(weight) for name, weight in LUMA.items()) + 0.5
    else:
        planes["a"] = image[..., 3] if "a" in have[1] else numpy.full_like(planes["r"], 2 ** int(have[2]) - 1)
        result = numpy.dstack([planes[name] for name in want[1]])
    if have[2] != want[2]:
        result = result * ((2 ** int(want[2]) - 1) / (2 ** int(have[2]) - 1))
    return result.astype(_layout(target)[0], copy=False)


class CvBridge:
    def imgmsg_to_cv2(self, img_msg: Any, desired_encoding: str = "passthrough") -> Any:
        import numpy

        depth, channels = _layout(img_msg.encoding)
        dtype = numpy.dtype((">" if img_msg.is_bigendian else "<") + depth)
        pixel = channels * dtype.itemsize
        strides = (img_msg.step or img_msg.width * pixel, pixel, dtype.itemsize)
        image = numpy.ndarray((img_msg.height, img_msg.width, channels), dtype, img_msg.data, strides=strides).astype(
            depth
        )
        return _convert(image[..., 0] if channels == 1 else image, img_msg.encoding, desired_encoding)

    def compressed_imgmsg_to_cv2(self, cmprs_img_msg: Any, desired_encoding: str = "passthrough") -> Any:
        import cv2
        import numpy

        image = cv2.imdecode(
            numpy.frombuffer(cmprs_img_msg.data, numpy.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
        )
        if image is None:
            raise CvBridgeError("the compressed picture cannot be decoded")
        return _convert(image, ("mono" if image.ndim == 2 else "bgr") + str(8 * image.itemsize), desired_encoding)

    def cv2_to_imgmsg(self, cvim: Any, encoding: str = "passthrough", header: Any = None) -> Any:
        if not hasattr(cvim, "dtype"):
            raise TypeError("Your input type is not a numpy array")
        layout = (cvim.dtype.str[1:], cvim.shape[2] if cvim.ndim == 3 else 1)
        if encoding == "passthrough":
            encoding = {depth: name for name, depth in DEPTHS.items()}[layout[0]] + f"C{layout[1]}"
        if _layout(encoding) != layout:
            raise CvBridgeError(
                f"encoding specified as {encoding}, but the image has {layout[1]} channels of {cvim.dtype}"
            )
        height, width = cvim.shape[:2]
        kind = messages.message_class("sensor_msgs/Image")
        message = kind(height=height, width=width, encoding=encoding, step=cvim.nbytes // height, data=cvim.tobytes())
        message.header = header or message.header
        return message

    def cv2_to_compressed_imgmsg(self, cvim: Any, dst_format: str = "jpg") -> Any:
        import cv2

        data = cv2.imencode("." + dst_format, cvim)[1].tobytes()
        return messages.message_class("sensor_msgs/CompressedImage")(format=dst_format, data=data)
