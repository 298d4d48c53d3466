"""Writing FLAC and WebM, which browsers play without licensed codecs."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import av
import av.filter
from av.container import InputContainer
from av.video.stream import VideoStream

OPUS_RATE_HZ = 48_000
LARGEST_PX = (1920, 1080)
TIME_BASE = Fraction(1, 1000)
#: Near-transparent quality, at about the speed at which the video plays.
VP9_OPTIONS = {"crf": "24", "b": "0", "deadline": "realtime", "cpu-used": "7", "g": "60"}
TURNS = {90: ["cclock"], 180: ["clock", "clock"], 270: ["clock"]}


def write_flac(source: InputContainer, path: Path, on_progress: Callable[[], None]) -> None:
    sound = source.streams.audio[0]
    rate_hz = sound.rate if 8000 <= sound.rate <= 96_000 else OPUS_RATE_HZ
    with av.open(str(path), "w", format="flac") as target:
        layout = "mono" if sound.channels == 1 else "stereo"
        out = target.add_stream("flac", rate=rate_hz, layout=layout, format="s32")
        assert isinstance(out, av.AudioStream)
        for frame in source.decode(sound):
            on_progress()
            frame.pts = None
            target.mux(out.encode(frame))
        target.mux(out.encode(None))


def write_webm(
    source: InputContainer, video: VideoStream, path: Path, on_progress: Callable[[], None]
) -> None:
    """Upright, with square pixels, deinterlaced, and with the sound where it was in time."""
    sound = next(iter(source.streams.audio), None)
    start_s = (source.start_time or 0) / av.time_base
    rate_hz = video.guessed_rate or Fraction(25)
    with av.open(str(path), "w", format="webm") as target:
        out = target.add_stream("libvpx-vp9", rate=rate_hz, options=VP9_OPTIONS)
        assert isinstance(out, av.VideoStream)
        out.pix_fmt, out.codec_context.time_base = "yuv420p", TIME_BASE
        out_sound = None
        if sound:
            out_sound = target.add_stream("libopus", rate=OPUS_RATE_HZ, layout="stereo")
            out_sound.bit_rate = 160_000
        graph: av.filter.Graph | None = None
        # Sound waits for the first picture, whose size the file's header needs.
        waiting: list[av.Packet[av.AudioStream]] = []
        last_ms = -1
        started = False

        def write_pictures(filters: av.filter.Graph) -> None:
            nonlocal started
            while (picture := _pulled(filters)) is not None:
                if not started:
                    out.width, out.height, started = picture.width, picture.height, True
                picture.pict_type = av.video.frame.PictureType.NONE
                target.mux(out.encode(picture))

        for packet in source.demux([stream for stream in (video, sound) if stream]):
            on_progress()
            for frame in packet.decode():
                if isinstance(frame, av.VideoFrame):
                    following_ms = last_ms + round(1000 / rate_hz) if last_ms >= 0 else 0
                    at_ms = -1 if frame.time is None else round((frame.time - start_s) * 1000)
                    last_ms = at_ms if at_ms > last_ms else following_ms
                    frame.pts, frame.time_base = last_ms, TIME_BASE
                    graph = graph or _filters(frame, video)
                    graph.push(frame)
                    write_pictures(graph)
                elif isinstance(frame, av.AudioFrame) and out_sound:
                    if frame.pts is not None and frame.time_base:
                        frame.pts -= round(start_s / frame.time_base)
                    waiting += out_sound.encode(frame)
            if started:
                target.mux(waiting)
                waiting.clear()
        if graph:
            graph.push(None)
            write_pictures(graph)
        target.mux(out.encode(None))
        target.mux(waiting + (out_sound.encode(None) if out_sound else []))


def _pulled(graph: av.filter.Graph) -> av.VideoFrame | None:
    try:
        return graph.vpull()
    except (av.BlockingIOError, av.EOFError):
        return None


def _filters(first: av.VideoFrame, video: VideoStream) -> av.filter.Graph:
    width = first.width * float(video.sample_aspect_ratio or 1)
    sides = sorted((width, first.height), reverse=True)
    shrink = min(1.0, LARGEST_PX[0] / sides[0], LARGEST_PX[1] / sides[1])
    size = ":".join(str(max(2, 2 * round(side * shrink / 2))) for side in (width, first.height))
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_buffer(
            width=first.width, height=first.height, format=first.format, time_base=TIME_BASE
        ),
        *([graph.add("yadif")] if first.interlaced_frame else []),
        graph.add("scale", size),
        *(graph.add("transpose", turn) for turn in TURNS.get(first.rotation % 360, ())),
        graph.add("setsar", "1"),
        graph.add("format", "yuv420p"),
        graph.add("buffersink"),
    ).configure()
    return graph
