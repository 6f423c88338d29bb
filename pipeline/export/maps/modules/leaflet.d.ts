// The parts of Leaflet 1.9 that the modules use. A page loads it first, as the global `L`.

declare namespace L {
  type LatLngTuple = [lat: number, lon: number];

  interface Point {
    x: number;
    y: number;
  }

  interface Bounds {
    contains(point: Point): boolean;
    pad(ratio: number): Bounds;
  }

  interface LatLngBounds {
    getCenter(): LatLng;
  }

  interface LatLng {
    lat: number;
    lng: number;
    toBounds(sizeM: number): LatLngBounds;
    wrap(): LatLng;
  }

  interface Popup {
    getContent(): unknown;
    update(): void;
  }

  interface Map {
    closePopup(): this;
    createPane(name: string): HTMLElement;
    getPixelBounds(): Bounds;
    getZoom(): number;
    on(type: "moveend", listener: () => void): this;
    on(type: "popupopen" | "popupclose", listener: (event: { popup: Popup }) => void): this;
    project(at: LatLngTuple): Point;
  }

  interface DivIcon {
    createIcon(): HTMLElement;
  }

  interface Marker {
    addTo(map: Map): this;
    getElement(): HTMLElement | undefined;
    on(type: "click", listener: () => void): this;
    remove(): this;
  }

  interface Polyline {
    addTo(map: Map): this;
    setLatLngs(lines: LatLngTuple[][]): this;
    setStyle(style: { weight: number }): this;
  }

  function divIcon(options: { className: string; html: Node; iconSize: [number, number] }): DivIcon;
  function latLng(at: LatLngTuple): LatLng;
  function marker(
    at: LatLngTuple,
    options: { icon: DivIcon; title: string; keyboard: boolean; zIndexOffset: number },
  ): Marker;
  function polyline(
    lines: LatLngTuple[][],
    options: { pane: string; className: string; interactive: boolean },
  ): Polyline;
}
