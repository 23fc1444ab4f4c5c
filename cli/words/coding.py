"""What `encode` and `decode` share: a client side and a line side, each read or written."""

import argparse
import contextlib
import io
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from hidm import golden
from hidm.cli.arguments import common
from hidm.cli.words import byte_stream, word_files
from hidm.golden import Design, HidmError, WordFormat
from hidm.support.files import atomic_output, open_input
from hidm.support.progress import progress_bar

_FORMATS = ("hex", "raw", "npy", "csv")
_BITS = word_files.Values(np.arange(2), "0 or 1")
_WRITERS = {
    "hex": word_files.write_hex,
    "raw": word_files.write_packed,
    "csv": word_files.write_csv,
}
_BY_SUFFIX = {".bin": "raw", ".raw": "raw", ".npy": "npy", ".csv": "csv"}
_MAX_PERIOD = 4096


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_design(parser)
    parser.add_argument("input", nargs="?", default="-", metavar="FILE", help="default: stdin")
    parser.add_argument("-o", "--output", default="-", metavar="FILE", help="default: stdout")
    for side in ("in", "out"):
        parser.add_argument(
            f"--{side}-format",
            choices=_FORMATS,
            help="default: by the suffix (.bin, .raw, .npy, .csv), else hex",
        )
    common.add_mode(parser)
    parser.add_argument(
        "--whole-word",
        action="store_true",
        help="client bits and whole labels, unshaped bits and signs included",
    )
    parser.add_argument(
        "--amplitudes",
        action="store_true",
        help="the line side holds PAM amplitudes (csv or npy); with --whole-word, signed",
    )
    parser.add_argument(
        "--scramble",
        action="store_true",
        help="add the cores' scrambling sequence to the client bits, so that any data is shaped",
    )


@dataclass(frozen=True)
class _Coder:
    design: Design
    whole_word: bool
    amplitudes: bool
    scramble: bool

    @property
    def client_lengths(self) -> list[int]:
        """The bits that each word in turn carries."""
        word_format = WordFormat(self.design)
        if not self.whole_word:
            return [self.design.input_bits]
        if word_format.period > _MAX_PERIOD:
            raise HidmError(f"the word schedule repeats after {word_format.period} words: "
                            "use a simpler fec_rate")  # fmt: skip
        return [word_format.client_bits(word) for word in range(word_format.period)]

    @property
    def line_width(self) -> int:
        if self.amplitudes:
            return self.design.symbols
        return WordFormat(self.design).label_bits if self.whole_word else self.design.output_bits

    def _scrambled(self, client: np.ndarray, first_word: int) -> np.ndarray:
        if not self.scramble:
            return client
        return golden.scramble_words(self.design, client, first_word, whole_word=self.whole_word)

    def encode(self, client: np.ndarray, first_word: int) -> np.ndarray:
        client = self._scrambled(client, first_word)
        if self.whole_word:
            labels = golden.encode_words(self.design, client, first_word)
            return golden.map_symbols(self.design, labels) if self.amplitudes else labels
        shaped = golden.encode(self.design, client)
        if not self.amplitudes:
            return shaped
        bits = len(self.design.shaped_levels)
        labels = shaped.reshape(len(shaped), -1, bits) @ (1 << np.arange(bits))
        return self.design.constellation.amplitude_groups[labels, 0]

    def decode(self, line: np.ndarray, first_word: int) -> np.ndarray:
        if self.amplitudes:
            line = golden.demap_symbols(self.design, line)
        if self.whole_word:
            return self._scrambled(golden.decode_words(self.design, line, first_word), first_word)
        if self.amplitudes:
            line = line[:, WordFormat(self.design).shaped_positions]
        return self._scrambled(golden.decode(self.design, line), first_word)


@dataclass(frozen=True)
class _Side:
    """One side's file. `client_lengths` is empty on the line side."""

    file: str
    chosen_format: str | None
    width: int
    client_lengths: list[int] = field(default_factory=list)
    amplitudes: word_files.Values | None = None

    @property
    def format(self) -> str:
        default = "csv" if self.amplitudes else "hex"
        found = self.chosen_format or _BY_SUFFIX.get(Path(self.file).suffix.lower(), default)
        if self.amplitudes and found not in ("csv", "npy"):
            raise HidmError(f"amplitudes cannot be {found}: use csv or npy")
        return found

    def read(self, stream: io.BufferedReader) -> Iterator[np.ndarray]:
        if self.format == "raw" and self.client_lengths:
            return byte_stream.read_bytes(stream, self.client_lengths, self.width)
        if self.format in ("hex", "raw"):
            words = word_files.read_hex if self.format == "hex" else word_files.read_packed
            return words(stream, self.width)
        numbers = word_files.read_csv if self.format == "csv" else word_files.read_npy
        return numbers(stream, self.width, self.amplitudes or _BITS)

    def write(self, stream: BinaryIO, batches: word_files.Batches) -> None:
        if self.format == "raw" and self.client_lengths:
            byte_stream.write_bytes(stream, batches, self.client_lengths)
        elif self.format == "npy":
            # Wide enough that squaring an amplitude cannot overflow.
            dtype = np.int16 if self.amplitudes else np.uint8
            word_files.write_npy(stream, batches, self.width, dtype)
        else:
            _WRITERS[self.format](stream, batches)


def _check_unused_bits(client: np.ndarray, lengths: list[int], first_word: int) -> None:
    short = byte_stream.word_lengths(lengths, first_word, len(client)) < client.shape[1]
    lost = np.flatnonzero(short & (client[:, -1] == 1))
    if len(lost):
        raise HidmError(
            f"word {first_word + lost[0]} of the frame carries {client.shape[1] - 1} bits at this "
            "code rate, so its top bit would be lost: make that bit 0, or give a raw file"
        )


def run(args: argparse.Namespace, encoding: bool) -> int:
    coder = _Coder(common.load_rate(args), args.whole_word, args.amplitudes, args.scramble)
    ends = [(args.input, args.in_format), (args.output, args.out_format)]
    client_file, line_file = ends if encoding else ends[::-1]
    lengths = coder.client_lengths
    client = _Side(*client_file, max(lengths), lengths)
    pam = coder.design.pam
    levels = word_files.Values(np.arange(1 - pam, pam, 2), f"an odd level up to {pam - 1} in size")
    line = _Side(*line_file, coder.line_width, amplitudes=levels if args.amplitudes else None)
    takes, gives = (client, line) if encoding else (line, client)
    name = "standard input" if args.input == "-" else args.input

    def converted(source: io.BufferedReader) -> Iterator[np.ndarray]:
        done = 0
        with progress_bar(name, None, " words") as bar:
            try:
                for batch in takes.read(source):
                    if encoding:
                        _check_unused_bits(batch, lengths, done)
                    yield (coder.encode if encoding else coder.decode)(batch, done)
                    done += len(batch)
                    bar.update(len(batch))
            except HidmError as error:
                raise HidmError(f"{name}, {error}") from None

    with contextlib.ExitStack() as files:
        source = cast(io.BufferedReader, sys.stdin.buffer) if args.input == "-" else None
        source = source or files.enter_context(open_input(Path(args.input)))
        sink: BinaryIO = sys.stdout.buffer
        if args.output != "-":
            sink = files.enter_context(atomic_output(Path(args.output)))
        gives.write(sink, converted(source))
    return 0
