// The parts of Leaflet 1.9 that the modules use. A page loads it first, as the global `L`.

declare namespace L {
  type LatLngTuple = [lat: number, lon: number];
  type PointTuple = [x: number, y: number];
  type Position = LatLng | LatLngTuple;

  interface Point {
    x: number;
    y: number;
    add(other: PointTuple): Point;
  }

  interface Bounds {
    min: Point;
    max: Point;
    contains(point: Point): boolean;
    pad(ratio: number): Bounds;
  }

  interface LatLngBounds {
    contains(at: LatLng): boolean;
  }

  interface LatLng {
    lat: number;
    lng: number;
    distanceTo(other: Position): number;
    toBounds(sizeM: number): LatLngBounds;
    wrap(): LatLng;
  }

  interface Popup {
    getContent(): unknown;
    update(): void;
  }

  interface PopupOptions {
    maxHeight: number;
    minWidth: number;
    maxWidth: number;
    autoPanPaddingTopLeft: PointTuple;
    autoPanPaddingBottomRight: PointTuple;
  }

  interface FitOptions {
    paddingTopLeft: PointTuple;
    paddingBottomRight: PointTuple;
    maxZoom: number;
    animate: boolean;
  }

  interface Map {
    attributionControl: { setPrefix(html: string): void; addAttribution(html: string): void };
    options: { minZoom?: number };
    addLayer(layer: Layer): this;
    closePopup(): this;
    createPane(name: string): HTMLElement;
    fitBounds(bounds: LatLngBounds, options: FitOptions): this;
    getBounds(): LatLngBounds;
    getBoundsZoom(bounds: LatLngBounds, inside: boolean, padding: Point): number;
    getContainer(): HTMLElement;
    getPixelBounds(): Bounds;
    getSize(): Point;
    getZoom(): number;
    hasLayer(layer: Layer): boolean;
    invalidateSize(): this;
    on(type: "moveend" | "zoomend", listener: () => void): this;
    on(type: "click", listener: (event: { latlng: LatLng }) => void): this;
    on(type: "popupopen" | "popupclose", listener: (event: { popup: Popup }) => void): this;
    openPopup(content: HTMLElement, at: Position, options: PopupOptions): this;
    panTo(at: LatLng, options: { animate: boolean }): this;
    project(at: Position): Point;
    setMaxZoom(zoom: number): this;
    unproject(point: PointTuple): LatLng;
  }

  class Layer {
    addTo(map: Map): this;
    onAdd(map: Map): void;
    remove(): this;
  }

  class LayerGroup extends Layer {
    addLayer(layer: Layer): this;
    clearLayers(): this;
  }

  interface GridLayerOptions {
    tileSize: number;
    zIndex: number;
    noWrap: boolean;
    updateWhenZooming: boolean;
    updateWhenIdle: boolean;
    keepBuffer: number;
    className?: string;
    minNativeZoom?: number;
    maxNativeZoom?: number;
    opacity?: number;
  }

  class GridLayer extends Layer {
    constructor(options: GridLayerOptions);
    options: GridLayerOptions;
    createTile(coords: { x: number; y: number; z: number }): HTMLElement;
    getEvents(): Record<string, (event: { target: Map; zoom?: number }) => void>;
    on(type: "tileunload", listener: (event: { tile: HTMLElement }) => void): this;
    setOpacity(opacity: number): this;
  }

  interface DivIcon {
    createIcon(): HTMLElement;
  }

  interface MarkerOptions {
    icon?: DivIcon;
    interactive?: boolean;
    keyboard?: boolean;
    pane?: string;
    title?: string;
    zIndexOffset?: number;
  }

  interface Marker extends Layer {
    getElement(): HTMLElement | undefined;
    getLatLng(): LatLng;
    on(type: "click", listener: () => void): this;
    setLatLng(at: LatLng): this;
  }

  interface Polyline extends Layer {
    setLatLngs(lines: LatLngTuple[][]): this;
    setStyle(style: { weight: number }): this;
  }

  interface Control {
    addTo(map: Map): this;
    getContainer(): HTMLElement;
  }

  const control: {
    scale(options: { metric: boolean; imperial: boolean; position: string }): Control;
    zoom(options: { position: string }): Control;
  };
  const CRS: {
    EPSG3857: { latLngToPoint(at: LatLng, zoom: number): Point; pointToLatLng(point: Point, zoom: number): LatLng };
  };
  const DomEvent: { disableClickPropagation(element: HTMLElement): void };

  function divIcon(options: { className: string; html: Node | string; iconSize: PointTuple }): DivIcon;
  function latLng(at: Position): LatLng;
  function latLngBounds(corner: LatLng, opposite: LatLng): LatLngBounds;
  function marker(at: Position, options: MarkerOptions): Marker;
  function point(x: number, y: number): Point;
  function polyline(
    lines: LatLngTuple[][],
    options: { pane: string; className: string; interactive: boolean },
  ): Polyline;
}
