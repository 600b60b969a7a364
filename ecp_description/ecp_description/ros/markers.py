"""Marks as RViz markers."""

from collections.abc import Iterable

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ecp_description.overlay import Mark


def marker_array(marks: Iterable[Mark], frame: str) -> MarkerArray:
    """Return markers that ride on `frame`. Their stamp is zero, so they suit any clock."""
    markers = []
    for mark in marks:
        marker = Marker(ns=mark.group, id=mark.number, frame_locked=True)
        marker.header.frame_id = frame
        marker.type = Marker.LINE_STRIP if mark.kind == "line" else Marker.SPHERE_LIST
        marker.scale.x = mark.width
        if mark.kind == "dots":
            marker.scale.y = marker.scale.z = mark.width
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *mark.colour, 1.0
        marker.points = [Point(x=x, y=y, z=z) for x, y, z in mark.points.tolist()]
        markers.append(marker)
    return MarkerArray(markers=markers)
