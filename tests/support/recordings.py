"""Small recordings in each format, made here from known samples."""

import json
import pickle
import struct
import zipfile
from pathlib import Path

import numpy as np

from feltlab.devices.base import Chunk, StreamSpec
from feltlab.formats.xdf_writer import XdfWriter

START_UNIX_S = 1_700_000_000
SITES = ("TP9", "AF7", "AF8", "TP10")


def noise(channels, samples, seed=0):
    """Microvolts, with the two decimals that any text format keeps."""
    return np.random.default_rng(seed).normal(0, 20, (channels, samples)).round(2)


def write_rows(path, *rows, separator=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = (row if isinstance(row, str) else separator.join(map(str, row)) for row in rows)
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8", newline="\n")
    return path


def write_zip(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content.read_bytes() if isinstance(content, Path) else content)
    return path


def write_muse(path, seconds=4, *, seed=0, start_s=START_UNIX_S, gap_s=0.0, markers=None):
    """`gap_s` is lost in the middle. `markers` maps samples to codes."""
    count = int(seconds * 256)
    times_s = start_s + np.arange(count) / 256 + gap_s * (np.arange(count) >= count // 2)
    rows = [
        (f"{time_s:.3f}", *values, (markers or {}).get(n, 0))
        for n, (time_s, values) in enumerate(zip(times_s, noise(5, count, seed).T, strict=True))
    ]
    return write_rows(path, ("timestamps", *SITES, "Right AUX", "Marker0"), *rows)


def write_e4(folder, seconds=20, *, start=START_UNIX_S):
    wave = np.sin(np.arange(seconds * 64) / 64 * 2 * np.pi).round(4) * 50
    write_rows(folder / "BVP.csv", f"{start}", "64.000000", *map(str, wave))
    write_rows(
        folder / "EDA.csv", f"{start}", "4.0", *(f"{1 + n / 100}" for n in range(seconds * 4))
    )
    write_rows(
        folder / "ACC.csv",
        f"{start}, {start}, {start}",
        "32, 32, 32",
        *["0,-32,64"] * (seconds * 32),
    )
    write_rows(folder / "IBI.csv", f"{start}, IBI", "2.5,0.75", "3.3,0.8", "9.25,0.9")
    write_rows(folder / "tags.csv", f"{start}")
    return folder


def write_edf(path, seconds=4, *, bdf=False, annotations=((1.0, 0.5, "go"),)):
    import edfio

    make, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    eeg = noise(3, seconds * 128)
    signals = [
        signal(values, 128, label=label, physical_dimension="uV")
        for label, values in zip(("EEG FP1-Ref", "EEG T3", "Cz"), eeg, strict=True)
    ]
    signals.append(signal(np.linspace(1, 2, seconds * 4), 4, label="GSR", physical_dimension="uS"))
    make(signals, annotations=[edfio.EdfAnnotation(*a) for a in annotations]).write(path)
    return path


def write_xdf(path, seconds=4, *, markers=((1.0, "go"),), chunk=32):
    count = seconds * 128
    with XdfWriter(path) as writer:
        writer.add_stream(
            StreamSpec(name="EEG", kind="eeg", rate_hz=128, unit="µV", channels=SITES)
        )
        writer.add_stream(
            StreamSpec(
                name="Marks",
                kind="markers",
                rate_hz=0,
                unit="",
                channels=("m",),
                sample_format="string",
            )
        )
        for name in ("EEG", "Marks"):
            writer.write_offset(name, 50, START_UNIX_S - 50)
        data = noise(4, count)
        for first in range(0, count, chunk):
            samples = np.arange(first, min(count, first + chunk))
            writer.write(Chunk("EEG", 50 + samples / 128, data[:, samples]))
        for onset_s, label in markers:
            writer.write(Chunk("Marks", np.array([50 + onset_s]), [label]))
    return path


def xdf_chunk(tag, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content


def foreign_xdf_header(stream_id, name, kind, rate, channels, value_format="float32"):
    """A stream's header as programs other than Feltlab write it: (label, unit) per channel."""
    described = "".join(
        f"<channel><label>{c}</label><unit>{u}</unit></channel>" for c, u in channels
    )
    text = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(channels)}"
        f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>{value_format}"
        f"</channel_format><desc><channels>{described}</channels></desc></info>"
    )
    return xdf_chunk(2, struct.pack("<I", stream_id) + text.encode())


def foreign_xdf_samples(stream_id, stamps, rows):
    """A stamp of None is left out."""
    content = struct.pack("<IBI", stream_id, 4, len(stamps))
    for stamp, row in zip(stamps, rows, strict=True):
        content += b"\0" if stamp is None else struct.pack("<Bd", 8, stamp)
        content += np.asarray(row, "<f4").tobytes()
    return xdf_chunk(3, content)


def write_brainvision(folder):
    import pybv

    pybv.write_brainvision(
        data=noise(3, 512) * 1e-6,
        sfreq=128,
        ch_names=["FP1", "T3", "VEOG"],
        fname_base="run",
        folder_out=folder,
        events=np.array([[128, 7]]),
    )
    return folder / "run.vhdr"


def write_fif(path):
    import mne

    info = mne.create_info(["Fp1", "T3", "heart", "STI 014"], 128, ["eeg", "eeg", "ecg", "stim"])
    data = np.vstack([noise(3, 512) * 1e-6, np.arange(512) // 64 == 2])
    raw = mne.io.RawArray(data, info, first_samp=256, verbose="error")
    raw.set_annotations(mne.Annotations([2.5], [0.5], ["rest"]))
    raw.save(path, verbose="error")
    return path


def write_eeglab(path, *, epochs=1, data_file=None):
    from scipy.io import savemat

    data = noise(3, 512).astype("<f4")
    if data_file:
        data.T.tofile(path.with_suffix(".fdt"))
    fields = {
        "data": data_file or (data.reshape(3, -1, epochs, order="F") if epochs > 1 else data),
        "srate": 128.0,
        "nbchan": 3.0,
        "pnts": 512.0 / epochs,
        "trials": float(epochs),
        "chanlocs": np.array([("FP1",), ("T3",), ("EOG1",)], [("labels", object)]),
        "event": np.array([("go", 129.0), (7.0, 385.0)], [("type", object), ("latency", object)]),
    }
    savemat(path, {"EEG": fields}, appendmat=False)
    return path


def deap_arrays(trials=2, samples=896):
    data = noise(trials * 40, samples).reshape(trials, 40, samples)
    return {"labels": np.linspace(1, 9, trials * 4).reshape(trials, 4), "data": data}


def write_deap(path, protocol=2):
    if path.suffix == ".mat":
        from scipy.io import savemat

        savemat(path, deap_arrays())
    else:
        path.write_bytes(pickle.dumps(deap_arrays(), protocol))
    return path


def write_dreamer(path, people=2, clips=2):
    from scipy.io import savemat

    def cells(items):
        array = np.empty((len(items), 1), object)
        for at, item in enumerate(items):
            array[at, 0] = item
        return array

    def signals(channels, rate, seed):
        return {
            part: cells([noise(channels, rate * (seconds + n), seed).T for n in range(clips)])
            for part, seconds in (("baseline", 1), ("stimuli", 3))
        }

    data = [
        {
            "Age": str(20 + n),
            "Gender": "female",
            "EEG": signals(14, 128, n),
            "ECG": signals(2, 256, n),
            **{
                f"Score{s}": np.arange(1.0, clips + 1)[:, None] + n
                for s in ("Valence", "Arousal", "Dominance")
            },
        }
        for n in range(people)
    ]
    savemat(path, {"DREAMER": {"Data": cells(data).T, "EEG_SamplingRate": 128}})
    return path


def write_emotivpro(path):
    title = f"title:t, start timestamp:{START_UNIX_S}, sampling rate:eeg_128;mot_64, samples:512  ,"
    header = "Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.T7,MarkerValueInt,CQ.AF3,MOT.AccX"
    rows = [
        (
            f"{START_UNIX_S + n / 128:.6f}",
            n % 128,
            int(n == 9),
            *values,
            "5" * (n == 128),
            4,
            "0.9" * (n % 2),
        )
        for n, values in enumerate(noise(2, 512).T)
    ]
    return write_rows(path, title, header, *rows)


def write_openbci(path, *, legacy=False):
    names = "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Accel Channel 1, "
    header = [] if legacy else [names + "Accel Channel 2, Timestamp"]
    # The radio delivers 25 samples at a time, and each is stamped on arrival.
    rows = [
        (n % 256, *values, 0, 0, int(n % 10 == 0), START_UNIX_S * 1000 + (n // 25 + 1) * 100)
        for n, values in enumerate(noise(2, 1500).T)
    ]
    about = ("%OpenBCI Raw EXG Data", "%Number of channels = 2", "%Sample Rate = 250 Hz")
    return write_rows(path, *about, *header, *rows, separator=", ")


def write_emotibit(path):
    rows = [(1000, 1, 1, "TL", 1, 100, "2023-11-14_22-13-20-000000")]
    for n in range(1, 31):
        at_ms = 1000 + n * 200
        rows += [(at_ms, n, 5, tag, 1, 100, *range(n * 5, n * 5 + 5)) for tag in ("PI", "PR", "PG")]
        rows.append((at_ms, n, 3, "EA", 1, 100, 1.5, 1.5, 1.5))
    rows.append((3040, 99, 2, "UN", 1, 100, "2023-11-14_22-13-22-040000", "door opens"))
    return write_rows(path, *rows)


def write_foreign_bids(root):
    """A data set as another program writes it, with a sidecar that is inherited from the top."""
    import gzip

    folder = root / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    stem = "sub-01_task-faces"
    write_edf(folder / f"{stem}_eeg.edf", annotations=())
    (root / "dataset_description.json").write_text(json.dumps({"Name": "Faces"}))
    physio = {"SamplingFrequency": 10, "StartTime": -1, "Columns": ["cardiac", "respiratory"]}
    (root / "task-faces_physio.json").write_text(json.dumps(physio))
    (folder / f"{stem}_physio.tsv.gz").write_bytes(gzip.compress(b"1.5\t2.5\n" * 50))
    write_rows(folder / f"{stem}_channels.tsv", "name\ttype", "EEG FP1-Ref\tEOG", "Cz\tEEG")
    events = ("onset\tduration\ttrial_type\tvalence", "0.5\t1\thappy\t7", "2\t1.5\tsad\tn/a")
    write_rows(folder / f"{stem}_events.tsv", *events, "3.75\t0\tpress\tn/a")
    write_rows(root / "participants.tsv", "participant_id\tage", "sub-01\t31")
    return root
