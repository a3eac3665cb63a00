"""Record the README's animation: `python -m docs.animate`, in a checkout with the `dev` extra and Chromium."""

import io
from pathlib import Path

from PIL import Image

from benchmarks.measuring import chromium_page
from tests.browsing import app_server, every_frame_fetched

FIRST_GAMMA, STOPS, MILLISECONDS = 2.4, 26, 330


def main() -> None:
    pictures = []
    with app_server() as (_, url), chromium_page() as page:
        page.goto(f"{url}/?gamma={FIRST_GAMMA}")
        slider = every_frame_fetched(page).get_by_role("slider", name="γ")
        box, position, last = slider.bounding_box(), int(slider.input_value()), int(slider.get_attribute("max"))
        thumb = 15  # pixels
        for step in range(STOPS):
            page.mouse.move(box["x"] + thumb / 2 + (box["width"] - thumb) * (position - step) / last, box["y"] + 10)
            if not step:
                page.mouse.down()
            page.wait_for_timeout(200)
            pictures.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    # One palette for all, so that only what moves is stored.
    palette = pictures[STOPS // 2].quantize(96)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    first.save(Path(__file__).parent / "drag.gif", save_all=True, append_images=rest, duration=MILLISECONDS, loop=0)


if __name__ == "__main__":
    main()
