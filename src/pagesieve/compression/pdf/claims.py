"""What a PDF says of itself: its description, its producer, and the standards that it claims to meet."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import astuple
from importlib.metadata import PackageNotFoundError, version

from pikepdf import Array, Dictionary, Name, Object, Pdf, PdfError, Stream
from pikepdf.models import PdfMetadata

from ...reading.pdf_objects import entry, listed
from ..pages.profiles import srgb_profile
from .options import Description

_PDFA_PART = "{http://www.aiim.org/pdfa/ns/id/}part"
_PRINT_CLAIMS = ("{http://www.npes.org/pdfx/ns/id/}", "{http://ns.adobe.com/pdfx/1.3/}GTS_PDFX")
_CLAIMS = (
    *_PRINT_CLAIMS,
    "{http://www.aiim.org/pdfa/ns/id/}",
    "{http://www.aiim.org/pdfua/ns/id/}",
    "{http://www.aiim.org/pdfe/ns/id/}",
    "{http://www.npes.org/pdfvt/ns/id/}",
    "{http://ns.adobe.com/pdfx/1.3/}GTS_PDFVT",
    "{http://ns.adobe.com/pdfx/1.3/}ISO_PDFE",
    "{http://pdfa.org/declarations/}",
)
_CLAIMS_IN_INFO = ("/GTS_PDFX", "/GTS_PDFVT", "/ISO_PDFE")


def claims_pdfa(pdf: Pdf) -> bool:
    """Whether the file says that it is PDF/A."""
    return _PDFA_PART in _xmp_keys(pdf)


def archival_level(pdf: Pdf) -> str | None:
    """Return the basic level of the part of PDF/A that the file claims, if the validator knows that part."""
    part = open_xmp(pdf)[_PDFA_PART] if claims_pdfa(pdf) else None
    return f"{part}b" if part in ("1", "2", "3") else None


def claims_pdfx(pdf: Pdf) -> bool:
    """Whether the file says that it is PDF/X, for print."""
    in_info = entry(pdf.trailer, "/Info", "/GTS_PDFXVersion") is not None
    return in_info or any(key.startswith(_PRINT_CLAIMS) for key in _xmp_keys(pdf))


def forbids_jpeg2000(pdf: Pdf, is_checked: bool) -> bool:
    """PDF/X and PDF/A-1 do. So does a PDF that `is_checked` as PDF/A: the validator cannot read it."""
    return is_checked or archival_level(pdf) == "1b" or claims_pdfx(pdf)


def output_profiles(pdf: Pdf) -> list[Stream]:
    """Return the ICC profiles of the devices for which the file is meant."""
    profiles = (entry(intent, "/DestOutputProfile") for intent in listed(pdf.Root.get("/OutputIntents")))
    return [profile for profile in profiles if isinstance(profile, Stream)]


def drop_conformance_claims(pdf: Pdf) -> None:
    """Stop claiming PDF/A, UA, X, VT or E, for which pages from elsewhere cannot vouch."""
    if isinstance(info := pdf.trailer.get("/Info"), Dictionary):
        for key in [key for key in info.keys() if key.startswith(_CLAIMS_IN_INFO)]:  # noqa: SIM118
            del info[key]
    if claims := [key for key in _xmp_keys(pdf) if key.startswith(_CLAIMS)]:
        with open_xmp(pdf) as metadata:
            for key in dict.fromkeys(claims):
                while key in metadata:  # Tools that merge metadata may state a claim twice.
                    del metadata[key]


def producer() -> str:
    """Return our name and version."""
    with suppress(PackageNotFoundError):
        return f"pagesieve {version('pagesieve')}"
    return "pagesieve"


def describe_new(pdf: Pdf, as_pdfa: bool) -> None:
    """Name the producer and, if asked, declare PDF/A-2b in sRGB. There is no date, so that runs agree."""
    pdf.docinfo.Producer = producer()
    if not as_pdfa:
        return
    with open_xmp(pdf) as metadata:
        metadata.update({"pdfaid:part": "2", "pdfaid:conformance": "B", "pdf:Producer": producer()})
    intent = Dictionary(Type=Name.OutputIntent, S=Name.GTS_PDFA1, OutputConditionIdentifier="sRGB")
    intent.DestOutputProfile = Stream(pdf, srgb_profile(), N=3)
    pdf.Root.OutputIntents = [intent]


def set_description(pdf: Pdf, description: Description) -> None:
    """Set each given entry in both places that hold it, which PDF/A wants to agree."""
    title, author, subject, language = astuple(description)
    if has_xmp := bool(_xmp_keys(pdf)):
        in_xmp = {
            "dc:title": title,
            "dc:creator": [author] if author else None,
            "dc:description": subject,
            "dc:language": {language} if language else None,
        }
        with open_xmp(pdf) as metadata:
            metadata.update({key: value for key, value in in_xmp.items() if value})
    for key, text in {"/Title": title, "/Author": author, "/Subject": subject}.items():
        # PDF/A-4 allows them only in XMP.
        if text and (not has_xmp or pdf.pdf_version < "2" or entry(pdf.trailer, "/Info", key) is not None):
            pdf.docinfo[key] = text
    if language:
        pdf.Root.Lang = language


class SrgbSpaces:
    """The colour spaces in which a document can hold sRGB pixels and their greys."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf = pdf
        self._made: dict[bool, Object] = {}
        self._is_managed = claims_pdfa(pdf) or claims_pdfx(pdf) or bool(output_profiles(pdf))

    def get(self, grey: bool, is_calibrated: bool) -> Object:
        """Return the device's space, unless the document or a calibrated page gives that another meaning."""
        if not (self._is_managed or is_calibrated) or (grey and claims_pdfx(self._pdf)):
            return Name.DeviceGray if grey else Name.DeviceRGB
        if grey not in self._made:
            profile = Stream(self._pdf, srgb_profile(grey), N=1 if grey else 3)
            self._made[grey] = self._pdf.make_indirect(Array([Name.ICCBased, profile]))
        return self._made[grey]


def open_xmp(pdf: Pdf) -> PdfMetadata:
    """Open the XMP metadata, so that editing it changes nothing else."""
    return pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False, strict=True)


def _xmp_keys(pdf: Pdf) -> list[str]:
    if not isinstance(pdf.Root.get("/Metadata"), Stream):
        return []
    try:
        return [key for key in open_xmp(pdf) if isinstance(key, str)]
    except (PdfError, SyntaxError, ValueError):  # Metadata that cannot be read claims nothing.
        return []
